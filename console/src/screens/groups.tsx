import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { api, data, tagged, type Schemas } from '../api/client';
import { roleNames } from '../api/names';
import { findPeople } from '../api/people';
import { flag, text, user } from '../form/controls';
import { names } from '../form/name-controls';
import { field, type Section } from '../form/field';
import { CreateForm, EditForm } from '../form/form';
import { useMay } from '../session/admin';
import { Confirm, Opener, type Question } from '../ui/confirm';
import { Delete } from '../ui/delete';
import { Dialog } from '../ui/dialog';
import { path } from '../ui/format';
import { To } from '../ui/links';
import { List } from '../ui/list';
import { NewButton, RecordScreen, Screen, Tabs } from '../ui/screen';
import { Chips, Quiet, TwoLines } from '../ui/values';
import { USER_COLUMNS } from './users/users';

type Input = Schemas['GroupInput'];

const GROUPS = { label: 'Groups', to: '/groups' };

const SECTIONS: Section<Input>[] = [
  {
    title: 'General',
    fields: [field('name', 'Name', text(), { required: true }), field('description', 'Description', text())],
  },
  {
    title: 'Members',
    lead: 'What holds for everyone in the group.',
    fields: [field('roles', 'Roles', names(roleNames)), field('require_mfa', 'Require a second factor', flag)],
  },
];

export function GroupsScreen(): ReactNode {
  return (
    <Screen
      title="Groups"
      lead="Give roles to many people at once, and limit who may use an app."
      actions={<NewButton to="/new/group">New group</NewButton>}
    >
      <List
        queryKey={['groups']}
        load={(query) => data(api.GET('/admin/v1/groups', { params: { query } }))}
        keyOf={({ id }) => id}
        search="Search by name"
        empty={['No groups yet', 'Create one for a team or a department.']}
        columns={{
          Group: ({ id, name, description }) => (
            <TwoLines below={description}>
              <To to={path`/groups/${id}`}>{name}</To>
            </TwoLines>
          ),
          Roles: ({ roles }) => <Chips of={roles} />,
          'Second factor': ({ require_mfa }) => (require_mfa ? 'Required' : <Quiet>Optional</Quiet>),
        }}
      />
    </Screen>
  );
}

export function NewGroupScreen(): ReactNode {
  const navigate = useNavigate();
  return (
    <Screen title="New group" parent={GROUPS} needs="write">
      <CreateForm
        sections={SECTIONS}
        verb="Create group"
        create={(body) => data(api.POST('/admin/v1/groups', { body }))}
        onDone={({ id }) => navigate(path`/groups/${id}`)}
      />
    </Screen>
  );
}

export function GroupScreen(): ReactNode {
  const { id = '' } = useParams();
  const params = { path: { id } };
  const query = useQuery({
    queryKey: ['group', id],
    queryFn: () => tagged(api.GET('/admin/v1/groups/{id}', { params })),
  });
  const caution = (after: Partial<Input>, before: Partial<Input>): Question | undefined => {
    const lost = before.roles?.filter((role) => !after.roles?.includes(role)).join(', ');
    if (!lost) return undefined;
    const children = `Members lose ${lost}, unless they hold it in another way.`;
    return {
      title: 'Take roles from this group?',
      verb: 'Save',
      impact: { of: { group_id: id }, only: ['users'] },
      children,
    };
  };
  return (
    <RecordScreen query={query} kind="Group" parent={GROUPS}>
      {({ record, etag }) => (
        <Screen
          title={record.name}
          lead={record.description}
          parent={GROUPS}
          actions={
            <>
              <Delete
                name={record.name}
                parent={GROUPS}
                impact={{ of: { group_id: id } }}
                run={() => data(api.DELETE('/admin/v1/groups/{id}', { params }))}
              >
                Its members keep their accounts, and lose the roles and apps that it gave them.
              </Delete>
              <AddMember id={id} />
            </>
          }
        >
          <Tabs
            base={path`/groups/${id}`}
            of={[
              ['members', 'Members', <Members id={id} />],
              [
                'settings',
                'Settings',
                <EditForm
                  of={{ record, etag }}
                  sections={SECTIONS}
                  caution={caution}
                  save={(body, header) =>
                    data(api.PATCH('/admin/v1/groups/{id}', { params: { ...params, header }, body }))
                  }
                />,
              ],
            ]}
          />
        </Screen>
      )}
    </RecordScreen>
  );
}

const MEMBER = '/admin/v1/groups/{id}/members/{user_id}';

function Members({ id }: { id: string }): ReactNode {
  return (
    <List
      queryKey={['members', id]}
      load={(query) => findPeople({ ...query, group_id: id })}
      keyOf={(member) => member.id}
      search="Search members"
      empty={['No members yet', 'People who are added get the group’s roles.']}
      columns={{ ...USER_COLUMNS, Groups: false }}
      actions={
        useMay('write') &&
        ((member) => (
          <Confirm
            look="row"
            label="Remove"
            title={`Remove ${member.username} from the group?`}
            done={`Removed ${member.username}`}
            run={() => data(api.DELETE(MEMBER, { params: { path: { id, user_id: member.id } } }))}
          >
            They lose the roles and apps that it gives them.
          </Confirm>
        ))
      }
    />
  );
}

function AddMember({ id }: { id: string }): ReactNode {
  return (
    <Opener label="Add member" look="primary">
      {(close) => (
        <Dialog title="Add a member" onClose={close}>
          <CreateForm<{ user_id: string }, unknown>
            bare
            sections={[{ fields: [field('user_id', 'User', user, { required: true })] }]}
            verb="Add"
            create={({ user_id }) => data(api.PUT(MEMBER, { params: { path: { id, user_id } } }))}
            onCancel={close}
            onDone={close}
          />
        </Dialog>
      )}
    </Opener>
  );
}
