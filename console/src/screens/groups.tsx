import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { api, data, tagged } from '../api/client';
import { CreateForm, EditForm } from '../form/form';
import { Delete } from '../ui/delete';
import { path } from '../ui/format';
import { To } from '../ui/links';
import { List } from '../ui/list';
import { NewButton, RecordScreen, Screen, Tabs } from '../ui/screen';
import { Chips, Quiet, TwoLines } from '../ui/values';
import { groupCaution, groupSections } from './groups/group-fields';
import { AddMember, Members } from './groups/members';

const GROUPS = { label: 'Groups', to: '/groups' };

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
          Requests: ({ requestable }) => (requestable ? 'Accepted' : <Quiet>Off</Quiet>),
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
        sections={groupSections()}
        caution={groupCaution}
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
                  sections={groupSections(id)}
                  caution={(after, before) => groupCaution(after, before, id)}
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
