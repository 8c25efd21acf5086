import type { JSX } from 'preact';
import { Form } from '../pages/forms.js';
import { Dialog } from '../pages/layout.js';
import { useVisit } from '../pages/visit.js';

interface Props {
  provider: { id: string; name: string };
  proofUrl: string;
  mayBeAnother: boolean;
}

/** For someone who arrives from a provider under a name that an account here has. */
export function LinkAccountPage({ provider, proofUrl, mayBeAnother }: Props): JSX.Element {
  const { t } = useVisit();
  const lead = t(
    'An account here already has your name or address. Sign in to it once, and {provider} will work from then on.',
    { provider: provider.name },
  );
  return (
    <Dialog title={t('Link your account')} lead={lead}>
      <a class="button primary" href={proofUrl}>
        {t('Sign in to that account')}
      </a>
      {mayBeAnother && (
        <Form action="/sign-in/upstream" fields={{ connection: provider.id, own_account: 'yes' }}>
          <button>{t('That is not my account')}</button>
        </Form>
      )}
    </Dialog>
  );
}
