import type { ReactNode } from 'react';
import { api, data } from '../../api/client';
import { useMay } from '../../session/admin';
import { Confirm } from '../../ui/confirm';
import { List } from '../../ui/list';
import { Status, Time, TwoLines } from '../../ui/values';
import { LeftOutParts } from '../connections/left-out';
import { SourceName } from './actors';
import type { Person } from './person';

export function Sources({ user: { id, username }, status }: Person): ReactNode {
  return (
    <List
      queryKey={['identities', id]}
      load={(query) => data(api.GET('/admin/v1/users/{id}/identities', { params: { path: { id }, query } }))}
      keyOf={({ connection_id }) => connection_id}
      empty={['A local account', 'No directory, provider or SCIM client knows this person.']}
      columns={{
        Connection: ({ connection_id, subject }) => (
          <TwoLines below={subject}>
            <SourceName id={connection_id} status={status} />
          </TwoLines>
        ),
        Tie: ({ owns }) => (owns ? 'Owns the account' : 'Only signs them in'),
        'Status there': ({ active }) => <Status enabled={active} />,
        'Left out': (identity) => (identity.left_out.length > 0 ? <LeftOutParts of={identity} /> : 'Nothing'),
        'Last sign-in': ({ last_sign_in_at }) => <Time at={last_sign_in_at} />,
      }}
      actions={
        useMay('write') &&
        (({ connection_id, owns }) => (
          <Confirm
            look="row"
            label="Unlink"
            title={`Unlink ${username} from this source?`}
            done={`Unlinked ${username}`}
            run={() =>
              data(
                api.DELETE('/admin/v1/users/{id}/identities/{connection_id}', {
                  params: { path: { id, connection_id } },
                }),
              )
            }
          >
            {owns
              ? 'The account becomes a local one. The source no longer signs them in, changes them, or disables them when they leave. One that may take people over can do so again.'
              : 'They cannot sign in through it until the account is linked again.'}
          </Confirm>
        ))
      }
    />
  );
}
