import { Group } from '@mantine/core';
import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { Confirm } from '../../ui/confirm';
import { sentence } from '../../ui/format';
import { To } from '../../ui/links';
import { List } from '../../ui/list';
import { Screen } from '../../ui/screen';
import { useStatusFilter } from '../../ui/status-filter';
import { Chip, Chips, Time, TwoLines } from '../../ui/values';
import { APPS } from '../clients/clients';

type App = Schemas['SelfRegisteredClient'];

const STATUSES: App['status'][] = ['authorized', 'unused', 'blocked'];
const TONES = { authorized: 'good', unused: undefined, blocked: 'bad' } as const;

export function SelfRegisteredScreen(): ReactNode {
  const [status, statusFilter] = useStatusFilter(STATUSES);
  const lead = (
    <>
      Agents and other apps that nobody has checked. Each <To to="/apis">API</To> says whether they may ask for it, from
      which hosts and for whom.
    </>
  );
  return (
    <Screen title="Self-registered apps" parent={APPS} lead={lead}>
      <List
        queryKey={['self-registered-clients', status]}
        load={(query) =>
          data(api.GET('/admin/v1/self-registered-clients', { params: { query: { ...query, status } } }))
        }
        keyOf={({ client_id }) => client_id}
        search="Search by name or client id"
        filtered={status !== undefined}
        filters={statusFilter}
        empty={['No app has registered itself', 'They can once an API allows self-registered apps.']}
        columns={{
          App: ({ client_id, client_name, imitates }) => (
            <TwoLines below={client_id}>
              {client_name} {imitates && <Chip tone="warn">Resembles one of yours</Chip>}
            </TwoLines>
          ),
          'Sends people to': ({ redirect_uris }) => (
            <Chips of={[...new Set(redirect_uris.map(destinationOf))]} limit={3} />
          ),
          Registered: ({ created_at }) => <Time at={created_at} />,
          Status: (app) => <Chip tone={TONES[app.status]}>{sentence(app.status)}</Chip>,
        }}
        actions={(app) => <Moderation app={app} />}
      />
    </Screen>
  );
}

function destinationOf(uri: string): string {
  const { protocol, hostname } = new URL(uri);
  return /^https?:$/.test(protocol) ? hostname : protocol;
}

function Moderation({ app: { client_id, client_name: name, status } }: { app: App }): ReactNode {
  const params = { path: { client_id } };
  if (status === 'blocked') {
    const run = (): Promise<App> => data(api.POST('/admin/v1/self-registered-clients/{client_id}/unblock', { params }));
    return (
      <Confirm label="Unblock" look="row" title={`Unblock ${name}?`} done={`Unblocked ${name}`} harmless run={run}>
        People can authorize it again. Its earlier tokens stay dead.
      </Confirm>
    );
  }
  return (
    <Group gap="xs" wrap="nowrap" justify="flex-end">
      <Confirm
        label="Block"
        look="row"
        title={`Block ${name}?`}
        done={`Blocked ${name}`}
        run={() => data(api.POST('/admin/v1/self-registered-clients/{client_id}/block', { params }))}
      >
        Its tokens end within a second, and nobody can authorize it. It can come back under another id, unless the APIs
        list the hosts that they allow.
      </Confirm>
      <Confirm
        label="Delete"
        look="row"
        title={`Delete ${name}?`}
        done={`Deleted ${name}`}
        run={() => data(api.DELETE('/admin/v1/self-registered-clients/{client_id}', { params }))}
      >
        Its tokens and consents end within a second. It can register again.
      </Confirm>
    </Group>
  );
}
