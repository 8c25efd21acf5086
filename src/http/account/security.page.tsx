import type { JSX } from 'preact';
import type { Factor } from '../../domain/credentials/credential.entity.js';
import type { Person } from '../../domain/users/person.js';
import { Form } from '../pages/forms.js';
import { Dialog } from '../pages/layout.js';
import { ago } from '../pages/times.js';
import { LABEL } from '../pages/unsent-notice.js';
import { useVisit } from '../pages/visit.js';
import { AccountLayout, ActionButton, Section } from './account-layout.js';

interface SecurityProps {
  person: Person;
  factors: Factor[];
  codesLeft: number;
  error: string | undefined;
}

export function SecurityPage({ person, factors, codesLeft, error }: SecurityProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const lead =
    factors.length > 0
      ? t('Your password alone does not sign you in.')
      : t('Add one, so that your password alone is not enough to sign in.');
  return (
    <AccountLayout tab="/account/security" person={person} error={error}>
      <Section title={t('Passkeys and second factors')} lead={lead}>
        {factors.length > 0 && (
          <ul class="rows">
            {factors.map((factor) => (
              <FactorRow factor={factor} />
            ))}
          </ul>
        )}
        <a class="button primary" href={visit.url('/account/security/add')}>
          {t('Add a passkey or an app')}
        </a>
      </Section>
      {factors.length > 0 && (
        <Section
          title={t('Recovery codes')}
          lead={t('Codes left: {count}. Making new ones cancels the old.', { count: codesLeft })}
        >
          <ActionButton action="/account/security/recovery-codes" label={t('Make new codes')} />
        </Section>
      )}
    </AccountLayout>
  );
}

function FactorRow({ factor: { id, type, name, created_at, last_used_at } }: { factor: Factor }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const title = type === 'passkey' ? `${t('Passkey')} · ${name}` : t('Authenticator app');
  return (
    <li>
      <div class="grow">
        <h3>{title}</h3>
        <p class="soft small">
          {t('Added {when}', { when: ago(visit, created_at) })}
          {' · '}
          {last_used_at ? t('Last used {when}', { when: ago(visit, last_used_at) }) : t('Not used yet')}
        </p>
      </div>
      <ActionButton action="/account/security/remove" label={t('Remove')} subject={title} fields={{ id }} danger />
    </li>
  );
}

export function LastFactorPage({ factor }: { factor: Factor }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const lead = t('Your password alone will then sign you in, and your recovery codes will stop working.');
  const fields = { id: factor.id, last: 'yes', [LABEL]: t('Remove my last second factor') };
  return (
    <Dialog title={t('Remove your last second factor?')} lead={lead}>
      <Form action="/account/security/remove" fields={fields}>
        <div class="actions">
          <button class="danger">{t('Remove')}</button>
          <a class="button" href={visit.url('/account/security')}>
            {t('Keep it')}
          </a>
        </div>
      </Form>
    </Dialog>
  );
}
