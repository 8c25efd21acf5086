import type { ComponentChildren, JSX } from 'preact';
import { Form, TextField } from '../pages/forms.js';
import { Dialog } from '../pages/layout.js';
import { useVisit } from '../pages/visit.js';

export function NewPasswordField({ username }: { username: string }): JSX.Element {
  const { t, site } = useVisit();
  const min = site.config.passwordRules.minLength;
  return (
    <>
      {/* Tells a password manager whose password this is. */}
      <input hidden readOnly autocomplete="username" value={username} />
      <TextField
        name="new_password"
        label={t('New password')}
        type="password"
        autocomplete="new-password"
        minLength={min}
        hint={t('Use at least {min} characters.', { min })}
      />
    </>
  );
}

interface NewPasswordProps {
  action: string;
  lead: string;
  username: string;
  token?: string;
  error: string | undefined;
  children?: ComponentChildren;
}

export function NewPasswordPage({ action, lead, username, token, error, children }: NewPasswordProps): JSX.Element {
  const { t } = useVisit();
  return (
    <Dialog title={t('Choose a password')} lead={lead} error={error}>
      <Form action={action} fields={{ token }}>
        <NewPasswordField username={username} />
        {children}
        <button class="primary">{t('Save password')}</button>
      </Form>
    </Dialog>
  );
}
