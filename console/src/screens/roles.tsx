import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { api, data, tagged, type Schemas } from '../api/client';
import { findPeople } from '../api/people';
import { text } from '../form/controls';
import { field } from '../form/field';
import { CreateForm, EditForm } from '../form/form';
import { Delete } from '../ui/delete';
import { path } from '../ui/format';
import { To } from '../ui/links';
import { List } from '../ui/list';
import { NewButton, RecordScreen, Screen, Tabs } from '../ui/screen';
import { Chip, Quiet } from '../ui/values';
import { USER_COLUMNS } from './users/users';

type Input = Schemas['RoleInput'];

const ROLES = { label: 'Roles', to: '/roles' };
const SECTION = { title: 'General', lead: 'Give a role on the page of a user, a group or an app.' };
const name = field<Input>('name', 'Name', text('accountant'), { required: true, help: 'It cannot be changed.' });
const description = field<Input>('description', 'Description', text());

export function RolesScreen(): ReactNode {
  return (
    <Screen
      title="Roles"
      lead="What people and apps are. A scope can demand a role, and tokens can carry them."
      actions={<NewButton to="/new/role">New role</NewButton>}
    >
      <List
        queryKey={['roles']}
        load={(query) => data(api.GET('/admin/v1/roles', { params: { query } }))}
        keyOf={({ id }) => id}
        search="Search by name"
        empty={['No roles yet', 'Create a role, then give it to users, groups or apps.']}
        columns={{
          Role: ({ id, name }) => <To to={path`/roles/${id}`}>{name}</To>,
          Description: ({ description }) => description ?? <Quiet>None</Quiet>,
        }}
      />
    </Screen>
  );
}

export function NewRoleScreen(): ReactNode {
  const navigate = useNavigate();
  return (
    <Screen title="New role" parent={ROLES} needs="write">
      <CreateForm
        sections={[{ ...SECTION, fields: [name, description] }]}
        verb="Create role"
        create={(body) => data(api.POST('/admin/v1/roles', { body }))}
        onDone={({ id }) => navigate(path`/roles/${id}`)}
      />
    </Screen>
  );
}

export function RoleScreen(): ReactNode {
  const { id = '' } = useParams();
  const params = { path: { id } };
  const query = useQuery({
    queryKey: ['role', id],
    queryFn: () => tagged(api.GET('/admin/v1/roles/{id}', { params })),
  });
  const builtIn = id.startsWith('grantkeep:');
  return (
    <RecordScreen query={query} kind="Role" parent={ROLES}>
      {(role) => (
        <Screen
          title={id}
          lead={role.record.description}
          parent={ROLES}
          badge={builtIn && <Chip>Built in</Chip>}
          actions={
            !builtIn && (
              <Delete
                name={id}
                parent={ROLES}
                impact={{ of: { role: id } }}
                run={() => data(api.DELETE('/admin/v1/roles/{id}', { params }))}
              >
                It is taken from everyone who holds it.
              </Delete>
            )
          }
        >
          <Tabs
            base={path`/roles/${id}`}
            of={[
              ['people', 'People', <Holders role={id} />],
              [
                'settings',
                'Settings',
                <EditForm
                  of={role}
                  sections={[{ ...SECTION, fields: [description] }]}
                  readOnly={builtIn}
                  save={(body, header) =>
                    data(api.PATCH('/admin/v1/roles/{id}', { params: { ...params, header }, body }))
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

function Holders({ role }: { role: string }): ReactNode {
  const { User, Email, Status } = USER_COLUMNS;
  return (
    <List
      queryKey={['holders', role]}
      load={(query) => findPeople({ ...query, role })}
      keyOf={({ id }) => id}
      search="Search those who hold it"
      empty={['No person holds this role', 'Give it on the page of a user or a group. Apps may hold it too.']}
      columns={{
        User: User!,
        Email: Email!,
        Held: ({ roles }) => (roles?.includes(role) ? 'Directly' : 'Through a group'),
        Status: Status!,
      }}
    />
  );
}
