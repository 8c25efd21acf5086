import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { api, data, tagged } from '../../api/client';
import { EditForm } from '../../form/form';
import { Delete } from '../../ui/delete';
import { path } from '../../ui/format';
import { To } from '../../ui/links';
import { List } from '../../ui/list';
import { RecordScreen, Screen, Tabs } from '../../ui/screen';
import { Time, TwoLines } from '../../ui/values';
import { SCIM_TARGETS, TargetHealth } from './scim-targets';
import { targetSections } from './target-fields';
import { TargetState } from './target-state';

const TARGET = '/admin/v1/scim-targets/{id}';

export function ScimTargetScreen(): ReactNode {
  const { id = '' } = useParams();
  const params = { path: { id } };
  const query = useQuery({ queryKey: ['scim-target', id], queryFn: () => tagged(api.GET(TARGET, { params })) });
  return (
    <RecordScreen query={query} kind="SCIM target" parent={SCIM_TARGETS}>
      {({ record, etag }) => (
        <Screen
          title={record.name}
          badge={<TargetHealth target={record} />}
          lead={record.url}
          parent={SCIM_TARGETS}
          actions={
            <Delete name={record.name} parent={SCIM_TARGETS} run={() => data(api.DELETE(TARGET, { params }))}>
              Its accounts stay as they are, and no leaver’s is closed from now on.
            </Delete>
          }
        >
          <Tabs
            base={path`/scim-targets/${id}`}
            of={[
              ['state', 'State', <TargetState id={id} target={record} />],
              ['failures', 'Failures', <Failures id={id} />],
              [
                'settings',
                'Settings',
                <EditForm
                  of={{ record, etag }}
                  sections={targetSections(false)}
                  save={(body, header) => data(api.PATCH(TARGET, { params: { ...params, header }, body }))}
                />,
              ],
            ]}
          />
        </Screen>
      )}
    </RecordScreen>
  );
}

function Failures({ id }: { id: string }): ReactNode {
  return (
    <List
      queryKey={['scim-failures', id]}
      load={(query) => data(api.GET('/admin/v1/scim-targets/{id}/failures', { params: { path: { id }, query } }))}
      keyOf={(failure) => `${failure.kind} ${failure.id}`}
      search="Search by name"
      empty={['No failures', 'People and groups that could not be sent show here, each with the reason.']}
      columns={{
        Who: (failure) => (
          <TwoLines below={failure.kind === 'user' ? 'Person' : 'Group'}>
            <To to={failure.kind === 'user' ? path`/users/${failure.id}` : path`/groups/${failure.id}`}>
              {failure.name}
            </To>
          </TwoLines>
        ),
        Why: ({ message }) => message,
        'Last tried': ({ failed_at }) => <Time at={failed_at} />,
      }}
    />
  );
}
