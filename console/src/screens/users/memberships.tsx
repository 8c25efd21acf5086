import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { useMay } from '../../session/admin';
import { path } from '../../ui/format';
import { To } from '../../ui/links';
import { List } from '../../ui/list';
import { Quiet } from '../../ui/values';
import { ChangeEnd, MembershipEnd } from '../groups/membership';
import { Giver } from './actors';
import type { Person } from './person';

export function Memberships({ user: { id }, status }: Person): ReactNode {
  const mayRead = useMay('read');
  return (
    <List
      queryKey={['memberships', id]}
      load={(query) => data(api.GET('/admin/v1/users/{id}/memberships', { params: { path: { id }, query } }))}
      keyOf={({ group_id }) => group_id}
      empty={['In no group', 'Their groups show here, with who gave each.']}
      columns={{
        Group: ({ group_id, name }) => (mayRead ? <To to={path`/groups/${group_id}`}>{name}</To> : name),
        'Given by': ({ given_by, imported, access_request_id }) =>
          given_by.map((actor, index) => (
            <div key={index}>
              <Giver actor={actor} status={status} /> {imported && index === 0 && <Quiet>in an import</Quiet>}
              {access_request_id && index === 0 && <Quiet>who approved their request</Quiet>}
            </div>
          )),
        Ends: (membership) => <MembershipEnd {...termsOf(membership)} />,
      }}
      actions={
        useMay('write') &&
        ((one) => <ChangeEnd path={{ id: one.group_id, user_id: id }} name={one.name} terms={termsOf(one)} />)
      }
    />
  );
}

function termsOf({ expires_at, given_by }: Schemas['Membership']): Schemas['MembershipTerms'] {
  return { expires_at, kept_by_source: given_by.some(({ connection_id }) => connection_id !== undefined) };
}
