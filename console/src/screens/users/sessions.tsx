import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { useMay } from '../../session/admin';
import { Confirm } from '../../ui/confirm';
import { count } from '../../ui/format';
import { List } from '../../ui/list';
import { Chips, Time, TwoLines } from '../../ui/values';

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

export function Sessions({ user: { id, username } }: { user: Schemas['User'] }): ReactNode {
  const mayRevoke = useMay('revoke');
  return (
    <List
      queryKey={['sessions', id]}
      load={(query) => data(api.GET('/admin/v1/users/{id}/sessions', { params: { path: { id }, query } }))}
      keyOf={(session) => session.id}
      empty={['Not signed in anywhere', 'Each browser that they sign in on shows here.']}
      filters={
        <>
          <p className="quiet">The browsers that they are signed in on.</p>
          <Confirm
            needs="revoke"
            look="row"
            label="Sign out everywhere"
            title={`Sign ${username} out everywhere?`}
            done={`Signed ${username} out`}
            impact={{ of: { user_id: id }, only: ['sessions'] }}
            run={() => data(api.DELETE('/admin/v1/users/{id}/sessions', { params: { path: { id } } }))}
          >
            Apps that they have allowed to keep their access keep it. “End all access” ends those too.
          </Confirm>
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
        mayRevoke &&
        ((session) => (
          <Confirm
            needs="revoke"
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
