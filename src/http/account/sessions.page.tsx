import type { JSX } from 'preact';
import type { AuditEvent } from '../../domain/audit/audit-event.entity.js';
import { SignedIn } from '../../domain/sessions/session-events.js';
import type { Session } from '../../domain/sessions/session.entity.js';
import type { SignedInPerson } from '../../domain/sessions/sessions.js';
import { describeDevice } from '../pages/device.js';
import { ago } from '../pages/times.js';
import { useVisit } from '../pages/visit.js';
import { AccountLayout, ActionButton, Section } from './account-layout.js';

interface SessionsProps {
  who: SignedInPerson;
  sessions: Session[];
  signIns: AuditEvent[];
}

export function SessionsPage({ who, sessions, signIns }: SessionsProps): JSX.Element {
  const { t } = useVisit();
  return (
    <AccountLayout tab="/account/sessions" person={who.person}>
      <Section
        title={t('Where you are signed in')}
        lead={t(
          'Signing out also ends the company apps opened there. An app that you allowed yourself stays until you withdraw it.',
        )}
      >
        <ul class="rows">
          {sessions.map((session) => (
            <SessionRow session={session} current={session.id === who.session.id} />
          ))}
        </ul>
        <ActionButton action="/account/sessions/end-all" label={t('Sign out everywhere')} danger />
      </Section>
      <Section title={t('Recent sign-ins')} lead={t('If one of these was not you, change your password.')}>
        <ul class="rows">
          {signIns.map((event) => (
            <SignInRow event={event} />
          ))}
        </ul>
      </Section>
    </AccountLayout>
  );
}

function SessionRow({ session, current }: { session: Session; current: boolean }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const device = describeDevice(t, session.user_agent);
  return (
    <li>
      <div class="grow">
        <h3>
          {device}
          {current && <span class="badge">{t('This browser')}</span>}
          {session.active_until <= visit.site.clock.now() && <span class="badge">{t('Only its apps')}</span>}
        </h3>
        <p class="soft small">{`${session.address} · ${t('Last used {when}', { when: ago(visit, session.last_seen_at) })}`}</p>
      </div>
      {!current && (
        <ActionButton
          action="/account/sessions/end"
          label={t('Sign out')}
          subject={device}
          fields={{ id: session.id }}
        />
      )}
    </li>
  );
}

function SignInRow({ event }: { event: AuditEvent }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const device = describeDevice(t, (event.data as { user_agent?: string }).user_agent);
  return (
    <li>
      <div class="grow">
        {event.type === SignedIn.name ? <h3>{t('Signed in')}</h3> : <h3 class="danger">{t('Failed attempt')}</h3>}
        <p class="soft small">{[device, event.address, ago(visit, event.occurred_at)].join(' · ')}</p>
      </div>
    </li>
  );
}
