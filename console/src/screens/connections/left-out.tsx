import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { UserLink } from '../../ui/links';
import { List } from '../../ui/list';
import { Time } from '../../ui/values';

export function LeftOut({ id }: { id: string }): ReactNode {
  return (
    <List
      queryKey={['left out', id]}
      load={(query) => data(api.GET('/admin/v1/connections/{id}/left-out', { params: { path: { id }, query } }))}
      keyOf={({ subject }) => subject}
      empty={['Nothing was left out', 'All that this source has said about its people could be stored.']}
      columns={{
        Person: ({ user_id }) => <UserLink id={user_id} />,
        'Left out': (identity) => <LeftOutParts of={identity} />,
        Since: ({ left_out_at }) => <Time at={left_out_at} />,
      }}
    />
  );
}

export function LeftOutParts({ of: { left_out } }: { of: Schemas['Identity'] }): ReactNode {
  return left_out.map(({ field, message }, index) => (
    <div key={index}>
      <code>{field}</code> {message}.
    </div>
  ));
}
