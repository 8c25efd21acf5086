import type { JSX } from 'preact';
import { Form } from '../pages/forms.js';
import { Dialog } from '../pages/layout.js';
import { useVisit } from '../pages/visit.js';

interface Props {
  provider: { id: string; name: string };
  /** The name or address that the provider gave, and that an account here has. */
  login: string;
  proofUrl: string;
  mayBeAnother: boolean;
}

/** For someone who arrives from a provider under a name that an account here has. */
export function LinkAccountPage({ provider, login, proofUrl, mayBeAnother }: Props): JSX.Element {
  const { t } = useVisit();
  const lead = t(
    'There is already an account here for {login}. If it is yours, sign in to it once, and {provider} will work from then on.',
    { login, provider: provider.name },
  );
  return (
    <Dialog title={t('Link your account')} lead={lead}>
      <a class="button primary" href={proofUrl}>
        {t('Sign in to that account')}
      </a>
      {mayBeAnother && (
        <Form action="/sign-in/upstream" fields={{ connection: provider.id, own_account: 'yes' }} answersAnew>
          <button>{t('That is not my account')}</button>
          <p class="soft small center">{t('You then get a new account of your own.')}</p>
        </Form>
      )}
    </Dialog>
  );
}
