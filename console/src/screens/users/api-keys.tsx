import { Paper } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { useMay } from '../../session/admin';
import { Confirm } from '../../ui/confirm';
import { path, words } from '../../ui/format';
import { To } from '../../ui/links';
import { Rows } from '../../ui/list';
import { Card } from '../../ui/screen';
import { Loaded } from '../../ui/states';
import { Chips, Time } from '../../ui/values';

/** All on one page, since a person has few, and the address holds the place of the list above. */
export function ApiKeys({ user: { id, username } }: { user: Schemas['User'] }): ReactNode {
  const mayRevoke = useMay('revoke');
  const query = useQuery({
    queryKey: ['api-keys', id],
    queryFn: () => data(api.GET('/admin/v1/users/{id}/api-keys', { params: { path: { id }, query: { limit: 1000 } } })),
  });
  if (query.isPending || query.data?.items.length === 0) return null;
  return (
    <Card title="API keys" lead="For their own scripts. Only they can make one, on their account page.">
      <Loaded query={query}>
        {({ items }) => (
          <Paper withBorder className="list">
            <Rows
              items={items}
              keyOf={(key) => key.id}
              columns={{
                Name: ({ name }) => name,
                API: ({ api_id, api_name }) => <To to={path`/apis/${api_id}`}>{api_name}</To>,
                Scopes: ({ scope }) => <Chips of={words(scope)} />,
                'Last used': ({ last_used_at }) => <Time at={last_used_at} none="Never" />,
                Ends: ({ expires_at }) => <Time at={expires_at} />,
              }}
              actions={
                mayRevoke &&
                (({ id: key_id, name }) => (
                  <Confirm
                    needs="revoke"
                    look="row"
                    label="Revoke key"
                    title={`Revoke the key ${name}?`}
                    done="Revoked the key"
                    run={() =>
                      data(api.DELETE('/admin/v1/users/{id}/api-keys/{key_id}', { params: { path: { id, key_id } } }))
                    }
                  >
                    Whatever uses it stops working at once. {username} can make another.
                  </Confirm>
                ))
              }
            />
          </Paper>
        )}
      </Loaded>
    </Card>
  );
}
