import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { useMay } from '../../session/admin';
import { Confirm } from '../../ui/confirm';
import { count } from '../../ui/format';
import { List } from '../../ui/list';
import { Chips, Time, TwoLines } from '../../ui/values';
import { useMayHelp, type Person } from './person';

// In order: each browser also names those that it descends from.
const BROWSERS = {
  Edge: /Edg(e|A|iOS)?\//,
  Opera: /OPR\//,
  Firefox: /Firefox|FxiOS/,
  Chrome: /Chrom|CriOS/,
  Safari: /Safari/,
};
const SYSTEMS = { iOS: /iPhone|iPad/, Android: /Android/, Windows: /Windows/, macOS: /Mac OS/, Linux: /Linux|CrOS/ };

export function deviceOf(userAgent: string): string {
  const parts = [BROWSERS, SYSTEMS].flatMap(
    (known) => Object.entries(known).find(([, sign]) => sign.test(userAgent))?.[0] ?? [],
  );
  return parts.join(' on ') || 'Unknown device';
}

export function Sessions({ user, status }: Person): ReactNode {
  const { id, username } = user;
  const maySignOut = useMayHelp('sign-out', status);
  return (
    <List
      queryKey={['sessions', id]}
      load={(query) => data(api.GET('/admin/v1/users/{id}/sessions', { params: { path: { id }, query } }))}
      keyOf={(session) => session.id}
      empty={['Not signed in anywhere', 'Each browser that they sign in on shows here.']}
      filters={
        <>
          <p className="quiet">The browsers that they are signed in on.</p>
          {maySignOut && <SignOutEverywhere user={user} look="row" />}
        </>
      }
      columns={{
        Device: ({ user_agent, address }) => (
          <TwoLines below={address}>
            <span title={user_agent}>{deviceOf(user_agent)}</span>
          </TwoLines>
        ),
        'Signed in': ({ auth_time, amr }) => (
          <TwoLines below={amr.includes('mfa') ? 'With two factors' : 'With one factor'}>
            <Time at={auth_time} />
          </TwoLines>
        ),
        'Last seen': ({ last_seen_at }) => <Time at={last_seen_at} />,
        Apps: ({ client_ids }) => <Chips of={client_ids} limit={3} />,
      }}
      actions={
        maySignOut &&
        ((session) => (
          <Confirm
            needs="sign-out"
            look="row"
            label="Sign out"
            title="End this session?"
            done="Ended the session"
            run={() =>
              data(
                api.DELETE('/admin/v1/users/{id}/sessions/{session_id}', {
                  params: { path: { id, session_id: session.id } },
                }),
              )
            }
          >
            It has signed {username} in to {count(session.client_ids.length, 'app')}.
          </Confirm>
        ))
      }
    />
  );
}

export function SignOutEverywhere({
  user: { id, username },
  look,
}: {
  user: Schemas['User'];
  look: 'row' | 'plain';
}): ReactNode {
  const mayRevoke = useMay('revoke');
  return (
    <Confirm
      needs="sign-out"
      look={look}
      label="Sign out everywhere"
      title={`Sign ${username} out everywhere?`}
      done={`Signed ${username} out`}
      impact={mayRevoke ? { of: { user_id: id }, only: ['sessions'] } : undefined}
      run={() => data(api.DELETE('/admin/v1/users/{id}/sessions', { params: { path: { id } } }))}
    >
      Apps that they have allowed to keep their access keep it.{' '}
      {mayRevoke ? '“End all access” ends those too.' : 'An admin can end those too.'}
    </Confirm>
  );
}
