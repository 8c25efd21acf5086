import { Form } from '../../../../http/pages/forms.js';
import type { JSX } from 'preact';
import type { LeftOut } from '../../../../domain/connections/left-out.js';
import { ActionButton, Section } from '../../../../http/account/account-layout.js';
import { ago } from '../../../../http/pages/times.js';
import { LABEL } from '../../../../http/pages/unsent-notice.js';
import { useVisit } from '../../../../http/pages/visit.js';
import { phrase } from '../../../../platform/i18n/translator.js';
import { Copyable, Outcome } from '../../../../http/account/page-parts.js';
import { Facts, ProviderHelp, ShownOnce } from '../setup-parts.js';
import type { SetupPlace } from '../setup-place.js';
import type { ScimState } from './scim-setup.js';

const OUTCOMES = {
  sso_on: phrase('Single sign-on is on. SCIM is optional: if you do not need it, you are done.'),
  off: phrase('SCIM is off.'),
};

const HELP = {
  'Entra ID': phrase(
    'In your enterprise application, open Provisioning. The base URL is the Tenant URL, and the token the Secret Token. Under Mappings, switch off the provisioning of groups.',
  ),
  Okta: phrase(
    'Turn on SCIM provisioning in the app’s settings. Use userName as the unique identifier, and HTTP Header to authenticate. Leave Push Groups and Import Groups off.',
  ),
};

const REASONS: Record<LeftOut['reason'], string> = {
  invalid: phrase('{field}: its value cannot be used, or the account is not yours alone to change.'),
  taken: phrase('{field}: another account has that value.'),
  outside_domains: phrase('{field}: it is not in one of your verified domains.'),
  admin: phrase('{field}: SCIM cannot change this.'),
  unknown: phrase('{field}: it names something that does not exist here.'),
  too_many: phrase('{field}: there are too many.'),
};

interface ScimProps {
  place: SetupPlace;
  state: ScimState;
  /** It has just been made. */
  token?: string;
}

export function ScimSections({ place, state: { url, isOn, hasDomain, use }, token }: ScimProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const route = place.route('scim');
  const label = isOn ? t('Replace the token') : t('Switch on and make a token');
  return (
    <>
      <Outcome of={OUTCOMES} />
      <Section
        title={t('Keep people in step with SCIM')}
        lead={t(
          'Your provider then adds people here, and disables them when they leave. It reaches only addresses in your verified domains.',
        )}
      >
        {token && <ShownOnce label={t('Token')} value={token} />}
        <dl class="copyable">
          <Copyable label={t('Base URL')} value={url} />
        </dl>
        <ProviderHelp of={HELP} />
        {!hasDomain && <p class="notice">{t('Verify a domain first.')}</p>}
        <div class="actions">
          {hasDomain && (
            <Form action={`${route}/token`} fields={{ [LABEL]: label }}>
              <button class={isOn ? 'compact' : 'primary'}>{label}</button>
            </Form>
          )}
          {isOn && <ActionButton action={`${route}/off`} label={t('Switch off')} danger />}
        </div>
      </Section>
      {use && (
        <Section title={t('Activity')}>
          <Facts
            of={[
              [t('SCIM'), isOn ? t('On') : t('Off')],
              [t('Last request'), use.lastUsedAt === null ? t('None with this token') : ago(visit, use.lastUsedAt)],
              [t('People'), use.people.toLocaleString(t.locale)],
            ]}
          />
          <p class="soft small">
            {t(
              'Someone whose address is outside your verified domains is refused, and your provider’s own log says so.',
            )}
          </p>
        </Section>
      )}
      {/* A link opens no list of members. */}
      {use && use.leftOut.length > 0 && place.admin && (
        <Section title={t('Left out')} lead={t('What your provider sent about these people was not all taken over.')}>
          <ul class="rows">
            {use.leftOut.map(({ who, parts }) => (
              <li>
                <div class="grow">
                  <h3>{who}</h3>
                  {parts.map(({ field, reason }) => (
                    <p class="soft small">{t(REASONS[reason], { field })}</p>
                  ))}
                </div>
              </li>
            ))}
          </ul>
        </Section>
      )}
    </>
  );
}
