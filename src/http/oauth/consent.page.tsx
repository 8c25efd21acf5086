import type { ComponentChildren, JSX } from 'preact';
import type { Catalog } from '../../domain/apis/catalog.js';
import type { Client } from '../../domain/clients/client.js';
import type { Choice } from '../../domain/consent/consents.js';
import { canBeDeclined, type Assessment } from '../../domain/grants/approvals.js';
import type { SignedInPerson } from '../../domain/sessions/sessions.js';
import { sha256 } from '../../platform/crypto/secrets.js';
import { withAnotherAccount } from '../pages/flows.js';
import { Checkbox, Form, Select } from '../pages/forms.js';
import { AppLogo, Avatar, Document } from '../pages/layout.js';
import { duration, relative } from '../pages/times.js';
import { UnsentNotice } from '../pages/unsent-notice.js';
import { useVisit, type Visit } from '../pages/visit.js';
import { scopeLabel } from './scope-label.js';
import { UnverifiedNotice } from './unverified.js';

interface ConsentProps {
  action: string;
  client: Client;
  who: SignedInPerson;
  assessment: Assessment;
  catalog: Catalog;
  answersAnew?: boolean;
  /** Says where the answer goes. */
  children: ComponentChildren;
}

/** Asks for consent or, where that is settled, for a plain "Continue". */
export function ConsentPage({
  action,
  client,
  who,
  assessment,
  catalog,
  answersAnew,
  children,
}: ConsentProps): JSX.Element {
  const { t, site, flow } = useVisit();
  const app = client.client_name;
  const { organization } = assessment.person;
  const asks = assessment.need === 'consent';
  const title = asks ? t('{app} wants to use your account', { app }) : t('Continue to {app}?', { app });
  return (
    <Document title={title}>
      <div class="card">
        <div class="titled">
          {client.logo_uri ? <AppLogo url={client.logo_uri} /> : <Avatar name={app} />}
          <h1>{title}</h1>
        </div>
        <p class="soft small">
          {t('Signed in as {username}.', { username: who.person.username })}{' '}
          <a href={site.flows.url('/sign-in', withAnotherAccount(flow))}>{t('Use another account')}</a>
        </p>
        {organization && (
          <p>{t('You are continuing as a member of {organization}.', { organization: organization.name })}</p>
        )}
        {client.selfRegistered && <UnverifiedNotice mark={client.selfRegistered} />}
        <UnsentNotice />
        <Form action={action} fields={{ shown: shownTo(who, assessment) }} answersAnew={answersAnew}>
          {asks ? (
            <Choices client={client} assessment={assessment} catalog={catalog} />
          ) : (
            <p>{t('Continue only if you have just started signing in to this app yourself.')}</p>
          )}
          <p class="notice">{children}</p>
          <div class="actions">
            <button class="primary" name="decision" value="allow">
              {asks ? t('Allow') : t('Continue')}
            </button>
            <button name="decision" value="deny">
              {asks ? t('Deny') : t('Cancel')}
            </button>
          </div>
        </Form>
        {asks && <p class="soft small center">{t('You can withdraw this on your account page at any time.')}</p>}
      </div>
    </Document>
  );
}

function Choices({
  client,
  assessment,
  catalog,
}: Pick<ConsentProps, 'client' | 'assessment' | 'catalog'>): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const { scopes, earlier, consent } = assessment;
  const end = consent?.expires_at;
  const lifetimes = client.consent_lifetimes;
  // The earlier choice, or else the last on offer, so that the order of the list is the admin's way to set a default.
  const usual = client.selfRegistered?.imitates ? lifetimes[0] : lifetimes.at(-1);
  const preset = consent && lifetimes.includes(consent.lifetime) ? consent.lifetime : usual;
  return (
    <>
      <Scopes legend={t('It will be able to:')} scopes={scopes} declined={consent?.declined} catalog={catalog} />
      <Scopes
        legend={
          end
            ? t('Allowed earlier, and due to end {when}:', { when: relative(visit, end) })
            : t('Allowed earlier, until you withdraw it:')
        }
        scopes={earlier}
        catalog={catalog}
      />
      <Select
        name="lifetime"
        label={t('For how long?')}
        hint={
          earlier.length > 0
            ? t('This applies to everything ticked above, also to what you allowed earlier.')
            : undefined
        }
        selected={String(preset)}
        options={lifetimes.map((seconds) => [
          String(seconds),
          seconds === 0 ? t('Until I withdraw it') : duration(visit, seconds),
        ])}
      />
    </>
  );
}

interface ScopesProps {
  legend: string;
  scopes: string[];
  declined?: string[];
  catalog: Catalog;
}

function Scopes({ legend, scopes, declined = [], catalog }: ScopesProps): JSX.Element | null {
  const visit = useVisit();
  return scopes.length === 0 ? null : (
    <fieldset>
      <legend>{legend}</legend>
      {scopes.map((scope) => (
        <Checkbox
          name={canBeDeclined(scope) ? 'scope' : 'required_scope'}
          value={scope}
          label={scopeLabel(visit, catalog, scope)}
          checked={!declined.includes(scope)}
          disabled={!canBeDeclined(scope)}
        />
      ))}
    </fieldset>
  );
}

/** It changes with the earlier scopes, which another tab may add to while this form is open. */
function shownTo({ session }: SignedInPerson, { need, earlier }: Pick<Assessment, 'need' | 'earlier'>): string {
  if (need !== 'consent') return `continue ${session.id}`;
  return `consent ${session.id}${earlier.length > 0 ? ` ${sha256(earlier.toSorted().join(' '))}` : ''}`;
}

export type Answer =
  { decision: 'deny' } | { decision: 'allow'; choice: Choice | undefined } | { decision: 'ask_again' };

/** Reads the form. One that was shown to someone else, or that no longer fits, counts for nothing. */
export function readAnswer(visit: Visit, client: Client, who: SignedInPerson, assessment: Assessment): Answer {
  const { need, scopes, earlier } = assessment;
  const decision = visit.field('decision');
  if (decision === 'deny') return { decision };
  const shown = visit.field('shown');
  if (decision === 'allow' && shown === shownTo(who, { need: 'confirmation', earlier }) && need !== 'consent') {
    return { decision, choice: undefined };
  }
  const lifetime = client.consent_lifetimes.find((seconds) => String(seconds) === visit.field('lifetime'));
  if (decision === 'allow' && shown === shownTo(who, { need: 'consent', earlier }) && lifetime !== undefined) {
    return { decision, choice: { shown: [...earlier, ...scopes], scopes: visit.parameters.all('scope'), lifetime } };
  }
  return { decision: 'ask_again' };
}
