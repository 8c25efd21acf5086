import type { JSX } from 'preact';
import type { KnownApplication } from '../../domain/access/applications.js';
import type { Catalog } from '../../domain/apis/catalog.js';
import type { ConnectedApp } from '../../domain/tokens/connected-apps.js';
import type { Person } from '../../domain/users/person.js';
import { scopeLabel } from '../oauth/scope-label.js';
import { provenance } from '../oauth/unverified.js';
import { withOwnSignIn } from '../pages/flows.js';
import { Avatar } from '../pages/layout.js';
import { ago, relative } from '../pages/times.js';
import { useVisit } from '../pages/visit.js';
import { AccountLayout, ActionButton, Section } from './account-layout.js';

interface AppsProps {
  person: Person;
  launchable: KnownApplication[];
  /** Absent where the sign-in does not open the account. */
  connected: ConnectedApp[] | undefined;
  catalog: Catalog;
  /** From `HomeSections`. */
  added: (JSX.Element | undefined)[];
}

export function AppsPage({ person, launchable, connected, catalog, added }: AppsProps): JSX.Element {
  const { t } = useVisit();
  return (
    <AccountLayout tab="/account" person={person}>
      {launchable.length > 0 && (
        <Section title={t('Open an app')}>
          <ul class="launcher">
            {launchable.map(({ client_name, client_uri }) => (
              <li>
                <a class="titled" href={client_uri}>
                  <Avatar name={client_name} />
                  {client_name}
                </a>
              </li>
            ))}
          </ul>
        </Section>
      )}
      {connected ? <Connected apps={connected} catalog={catalog} /> : <OwnSignInOffer />}
      {added}
    </AccountLayout>
  );
}

function Connected({ apps, catalog }: { apps: ConnectedApp[]; catalog: Catalog }): JSX.Element {
  const { t } = useVisit();
  const lead =
    apps.length > 0
      ? t('These apps can use your account. Withdrawing one leaves the others alone.')
      : t('No app has access to your account.');
  return (
    <Section title={t('Connected apps')} lead={lead}>
      {apps.length > 0 && (
        <ul class="rows">
          {apps.map((app) => (
            <AppRow app={app} catalog={catalog} />
          ))}
        </ul>
      )}
    </Section>
  );
}

function OwnSignInOffer(): JSX.Element {
  const { t, site, flow } = useVisit();
  const lead = t('Your organization’s sign-in does not count here. Sign in with your own password or passkey.');
  return (
    <Section title={t('Connected apps')} lead={lead}>
      <a class="button" href={site.flows.url('/sign-in', withOwnSignIn(flow))}>
        {t('Sign in again')}
      </a>
    </Section>
  );
}

function AppRow({ app, catalog }: { app: ConnectedApp; catalog: Catalog }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const { client_id, client_name, selfRegistered } = app.client;
  const end = app.consent?.expires_at;
  return (
    <li>
      <Avatar name={client_name} />
      <div class="grow">
        <h3>
          {client_name}
          {selfRegistered && (
            <span class={selfRegistered.imitates ? 'badge bad' : 'badge quiet'}>{t('Unverified')}</span>
          )}
        </h3>
        {selfRegistered && <p class="soft small">{provenance(visit, selfRegistered)}</p>}
        {app.organizations.length > 0 && (
          <p class="small">{t('For {organizations}', { organizations: app.organizations.join(' · ') })}</p>
        )}
        {app.scopes.length > 0 && (
          <ul class="small">
            {app.scopes.map((scope) => (
              <li>{scopeLabel(visit, catalog, scope)}</li>
            ))}
          </ul>
        )}
        <p class="soft small">
          {end ? t('Ends {when}', { when: relative(visit, end) }) : t('Until you withdraw it')}
          {' · '}
          {app.last_used_at ? t('Last used {when}', { when: ago(visit, app.last_used_at) }) : t('Not used yet')}
        </p>
      </div>
      <ActionButton
        action="/account/withdraw"
        label={t('Withdraw')}
        subject={client_name}
        fields={{ client_id }}
        danger
      />
    </li>
  );
}
