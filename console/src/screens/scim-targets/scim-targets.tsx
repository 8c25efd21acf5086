import type { ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { api, data, type Schemas } from '../../api/client';
import { CreateForm } from '../../form/form';
import { path } from '../../ui/format';
import { ClientLink, To } from '../../ui/links';
import { List } from '../../ui/list';
import { NewButton, Screen } from '../../ui/screen';
import { Chip, Status, TwoLines } from '../../ui/values';
import { PRESETS, targetSections } from './target-fields';

export const SCIM_TARGETS = { label: 'SCIM targets', to: '/scim-targets' };

export function TargetHealth({ target: { enabled = true, status } }: { target: Schemas['ScimTarget'] }): ReactNode {
  if (!enabled || status === 'ok') return <Status enabled={enabled} />;
  return status === 'stopped' ? <Chip tone="warn">Stopped to ask</Chip> : <Chip tone="bad">Failing</Chip>;
}

export function ScimTargetsScreen(): ReactNode {
  return (
    <Screen
      title="SCIM targets"
      lead="Create accounts in other apps, and close them when people leave."
      actions={<NewButton to="/new/scim-target">New SCIM target</NewButton>}
    >
      <List
        queryKey={['scim-targets']}
        load={(query) => data(api.GET('/admin/v1/scim-targets', { params: { query } }))}
        keyOf={({ id = '' }) => id}
        search="Search by name or host"
        empty={['No SCIM targets yet', 'Add one for an app that has a SCIM endpoint, such as Slack or AWS.']}
        columns={{
          Target: ({ id = '', name, url }) => (
            <TwoLines below={new URL(url).host}>
              <To to={path`/scim-targets/${id}`}>{name}</To>
            </TwoLines>
          ),
          Kind: ({ preset = 'generic' }) => PRESETS[preset],
          App: ({ client_id }) => <ClientLink id={client_id} />,
          Status: (target) => <TargetHealth target={target} />,
        }}
      />
    </Screen>
  );
}

export function NewScimTargetScreen(): ReactNode {
  const navigate = useNavigate();
  return (
    <Screen title="New SCIM target" parent={SCIM_TARGETS} needs="write">
      <CreateForm
        sections={targetSections(true)}
        defaults={{
          enabled: true,
          preset: 'generic',
          user_name: 'username',
          on_removal: 'disable',
          max_disabled_percent: 10,
          sync_interval: 3600,
        }}
        verb="Create SCIM target"
        create={(body) => data(api.POST('/admin/v1/scim-targets', { body }))}
        onDone={({ id = '' }) => void navigate(path`/scim-targets/${id}`)}
      />
    </Screen>
  );
}
