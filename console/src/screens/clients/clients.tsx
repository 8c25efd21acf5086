import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { api, data } from '../../api/client';
import { Download } from '../../ui/download';
import { path, words } from '../../ui/format';
import { To } from '../../ui/links';
import { List } from '../../ui/list';
import { NewButton, Screen } from '../../ui/screen';
import { Chips, Status, Time, TwoLines } from '../../ui/values';
import { kindOf } from './kinds';

export const APPS = { label: 'Apps', to: '/clients' };

/** The apps with all that they refer to, as a file for `grantkeep apply`. */
async function configuration(): Promise<Blob> {
  const text = JSON.stringify(await data(api.GET('/admin/v1/configuration')), escapeReferences, 2);
  return new Blob([text, '\n']);
}

/** Unescaped, a name such as ${SECRET} would be filled in from the environment of whoever applies the file. */
function escapeReferences(_: string, value: unknown): unknown {
  return typeof value === 'string' ? value.replaceAll('${', () => '$${') : value;
}

export function ClientsScreen(): ReactNode {
  return (
    <Screen
      title="Apps"
      lead="The OAuth clients: every app, service and device that may ask for tokens."
      actions={
        <>
          <Button component={Link} to="/self-registered-clients" variant="default">
            Self-registered
          </Button>
          <Download fileName="grantkeep.json" load={configuration}>
            Export
          </Download>
          <NewButton to="/new/app">New app</NewButton>
        </>
      }
    >
      <List
        queryKey={['clients']}
        load={(query) => data(api.GET('/admin/v1/clients', { params: { query } }))}
        keyOf={({ client_id }) => client_id}
        search="Search by name or client id"
        empty={['No apps yet', 'Register the first one with “New app”.']}
        columns={{
          App: ({ client_id, client_name }) => (
            <TwoLines below={client_id}>
              <To to={path`/clients/${client_id}`}>{client_name}</To>
            </TwoLines>
          ),
          Kind: (client) => kindOf(client).name,
          Scopes: ({ scope }) => <Chips of={words(scope)} limit={3} />,
          'Last token': ({ last_used_at }) => <Time at={last_used_at} />,
          Status: ({ enabled }) => <Status enabled={enabled} />,
        }}
      />
    </Screen>
  );
}
