import { Problem } from '../../../../http/pages/layout.js';
import { Form } from '../../../../http/pages/forms.js';
import { toChildArray, type JSX, type ComponentChildren } from 'preact';
import { LABEL } from '../../../../http/pages/unsent-notice.js';
import { useVisit } from '../../../../http/pages/visit.js';
import { phrase } from '../../../../platform/i18n/translator.js';
import { Copyable } from '../../../../http/account/page-parts.js';
import { Facts, ProviderHelp } from '../setup-parts.js';
import type { SetupPlace } from '../setup-place.js';
import { ProviderForm } from './provider-form.js';
import { isFilledIn } from './sso-drafts.js';
import type { Protocol, SsoState } from './sso-records.js';
import { TRIAL_FAULTS } from './trial-faults.js';

const PROTOCOLS: Record<Protocol, string> = { saml: 'SAML', oidc: 'OpenID Connect' };

const HELP: Record<Protocol, Record<string, string>> = {
  oidc: {
    'Entra ID': phrase(
      'Under App registrations, add one with this as its Web redirect URI. The issuer is https://login.microsoftonline.com/TENANT-ID/v2.0.',
    ),
    Okta: phrase(
      'Create an OIDC web app integration with this as its sign-in redirect URI. The issuer is your Okta URL, without -admin.',
    ),
    Google: phrase(
      'In the Cloud console, create an OAuth client for a web application with this redirect URI. The issuer is https://accounts.google.com.',
    ),
  },
  saml: {
    'Entra ID': phrase(
      'Create your own enterprise application, and choose SAML. Fill in Identifier and Reply URL, then copy its App Federation Metadata URL.',
    ),
    Okta: phrase(
      'Create a SAML 2.0 app integration. The reply URL is its Single sign-on URL, and the entity ID its Audience URI. Add an attribute named email.',
    ),
    Google: phrase(
      'In the Admin console, add a custom SAML app. Download its metadata to paste here, then fill in ACS URL and Entity ID.',
    ),
  },
};

export interface StepsProps {
  place: SetupPlace;
  state: SsoState;
  /** What the provider must be told. */
  ours: [label: string, value: string][];
  replacesProvider: boolean;
}

/** Each step appears once the one before it is done. */
export function SsoSteps(props: StepsProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const { place, state, ours } = props;
  const { present, domains } = state;
  const route = place.route('sso');
  const chosen = domains.length > 0 && present;
  return (
    <>
      <Step number={1} title={t('Verify a domain')} done={domains.length > 0}>
        {domains.length > 0 ? (
          <p class="soft">{t('Single sign-on is for addresses in {domains}.', { domains: domains.join(', ') })}</p>
        ) : (
          <a class="button primary" href={visit.url(place.route('domains'))}>
            {t('Go to domains')}
          </a>
        )}
      </Step>
      <Step number={2} title={t('Add us at your provider')} done={Boolean(chosen && isFilledIn(chosen))}>
        {domains.length > 0 && (
          <Form action={`${route}/protocol`}>
            {!chosen && <p class="soft">{t('Choose a protocol that your provider has. Most have both.')}</p>}
            <div class="actions">
              {Object.entries(PROTOCOLS).map(([protocol, name]) => (
                <button name="protocol" value={protocol} aria-pressed={present?.type === protocol}>
                  {name}
                </button>
              ))}
            </div>
          </Form>
        )}
        {chosen && (
          <>
            <dl class="copyable" id="our-side">
              {ours.map(([label, value]) => (
                <Copyable label={label} value={value} />
              ))}
            </dl>
            <ProviderHelp of={HELP[chosen.type]} />
          </>
        )}
      </Step>
      <Step number={3} title={t('Enter your provider’s details')} done={Boolean(chosen && isFilledIn(chosen))}>
        {chosen && <ProviderForm action={`${route}/settings`} draft={chosen} />}
      </Step>
      <Step number={4} id="trial" title={t('Try it')} done={state.proof !== undefined}>
        {chosen && isFilledIn(chosen) && <TrialStep route={route} state={state} />}
      </Step>
      {(state.draft || !state.connection?.enabled) && (
        <Step number={5} title={state.connection?.enabled ? t('Put the changes in force') : t('Switch it on')}>
          {state.proof && <SwitchStep {...props} />}
        </Step>
      )}
    </>
  );
}

interface StepProps {
  number: number;
  id?: string;
  title: string;
  done?: boolean;
  children: ComponentChildren;
}

function Step({ number, id, title, done, children }: StepProps): JSX.Element {
  const { t } = useVisit();
  return (
    <section class={toChildArray(children).length > 0 ? 'card step' : 'card step later'} id={id}>
      <h2>
        <span class="number">{number}</span>
        <span>
          {title}
          {done && <span class="badge">{t('Done')}</span>}
        </span>
      </h2>
      {children}
    </section>
  );
}

function TrialStep({ route, state: { trial, proof, present } }: { route: string; state: SsoState }): JSX.Element {
  const { t } = useVisit();
  const { fault, person, attributes = [] } = trial?.outcome ?? {};
  const none = t('Did not arrive');
  const arrived: [string, string][] = person
    ? [
        [t('Email address'), person.email ?? none],
        [t('Name'), person.name ?? none],
        [t('ID at your provider'), person.subject],
      ]
    : [];
  if (person && present?.settings.trust_mfa)
    arrived.push([t('Second factor'), person.mfa ? t('Confirmed by your provider') : none]);
  return (
    <>
      <p class="soft">
        {t('Sign in at your provider with an address in a verified domain. This makes no account and signs nobody in.')}
      </p>
      {fault && <Problem text={t(TRIAL_FAULTS[fault])} />}
      {proof && person && !fault && <p class="notice good">{t('The trial passed. This is what arrived.')}</p>}
      {trial && !trial.outcome && (
        <p class="notice">
          {t('The last trial has not come back. If your provider showed an error, check what you entered there.')}
        </p>
      )}
      {person && <Facts of={arrived} />}
      {attributes.length > 0 && (
        <details open={fault !== undefined}>
          <summary>{t('Attributes that arrived')}</summary>
          <div class="inside">
            <Facts of={attributes.map(([name, values]) => [name, values.join(', ')])} />
          </div>
        </details>
      )}
      <Form action={`${route}/trial`} answersAnew>
        <button class={proof ? undefined : 'primary'}>{t('Begin a trial sign-in')}</button>
      </Form>
    </>
  );
}

function SwitchStep({ place, state, replacesProvider }: StepsProps): JSX.Element {
  const { t } = useVisit();
  const { provider, host } = state.proof!;
  const label = state.connection?.enabled ? t('Put the changes in force') : t('Switch on single sign-on');
  return (
    <>
      <p class="soft">
        {t(
          'People who type an address in your domains will be sent to {provider}, and get an account at their first sign-in.',
          { provider: host },
        )}
      </p>
      {replacesProvider && (
        <p class="notice">
          {t(
            'This replaces your provider. People keep their accounts and are recognized by their address. Single sign-on is not required until you require it again.',
          )}
        </p>
      )}
      {place.link && (
        <p class="notice">
          {t('After this, only the organization’s admins can change it. You can still set up SCIM.')}
        </p>
      )}
      <Form action={`${place.route('sso')}/on`} fields={{ provider, [LABEL]: label }}>
        <button class="primary">{label}</button>
      </Form>
    </>
  );
}
