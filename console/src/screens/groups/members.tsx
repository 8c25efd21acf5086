import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { fillPage } from '../../api/people';
import { user } from '../../form/controls';
import { field } from '../../form/field';
import { CreateForm } from '../../form/form';
import { useMay } from '../../session/admin';
import { Confirm, Opener } from '../../ui/confirm';
import { Dialog } from '../../ui/dialog';
import { List } from '../../ui/list';
import { USER_COLUMNS } from '../users/users';
import { ChangeEnd, endField, MEMBER, MembershipEnd } from './membership';

export function Members({ id }: { id: string }): ReactNode {
  return (
    <List<Schemas['User']>
      queryKey={['members', id]}
      load={(query) =>
        fillPage(query, (part) =>
          data(
            api.GET('/admin/v1/groups/{id}/members', {
              params: { path: { id }, query: { ...part, order: 'username' } },
            }),
          ),
        )
      }
      keyOf={(member) => member.id}
      search="Search members"
      empty={['No members yet', 'People who are added get the group’s roles.']}
      columns={{
        ...USER_COLUMNS,
        Groups: false,
        Roles: false,
        Ends: ({ membership }) => <MembershipEnd {...membership!} />,
      }}
      actions={
        useMay('write') &&
        ((member) => (
          <>
            <ChangeEnd path={{ id, user_id: member.id }} name={member.username} terms={member.membership!} />
            <Confirm
              look="row"
              label="Remove"
              title={`Remove ${member.username} from the group?`}
              done={`Removed ${member.username}`}
              run={() => data(api.DELETE(MEMBER, { params: { path: { id, user_id: member.id } } }))}
            >
              They lose the roles and apps that it gives them, and tokens that stand on those end within a second.
            </Confirm>
          </>
        ))
      }
    />
  );
}

export function AddMember({ id }: { id: string }): ReactNode {
  return (
    <Opener label="Add member" look="primary">
      {(close) => (
        <Dialog title="Add a member" onClose={close}>
          <CreateForm<{ user_id: string; expires_at?: string }, unknown>
            bare
            sections={[{ fields: [field('user_id', 'User', user, { required: true }), endField()] }]}
            verb="Add"
            create={({ user_id, ...body }) => data(api.PUT(MEMBER, { params: { path: { id, user_id } }, body }))}
            onCancel={close}
            onDone={close}
          />
        </Dialog>
      )}
    </Opener>
  );
}
