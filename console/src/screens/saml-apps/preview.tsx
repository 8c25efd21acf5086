import { Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { Card } from '../../ui/screen';
import { Empty, Loaded } from '../../ui/states';
import { AnyValue, Chip, Facts } from '../../ui/values';
import { usePreviewed } from '../clients/previewed';
import type { SamlApp } from './kinds';
import { Xml } from './xml';

export function Preview({ app }: { app: SamlApp }): ReactNode {
  const { id } = app;
  const { user_id, organization_id, pickers } = usePreviewed(app);
  const query = useQuery({
    queryKey: ['assertion', id, user_id, organization_id],
    queryFn: () =>
      data(
        api.GET('/admin/v1/saml-apps/{id}/preview', {
          params: { path: { id }, query: { user_id: user_id!, organization_id } },
        }),
      ),
    enabled: user_id !== undefined,
  });
  return (
    <Card
      title="Preview"
      lead="What the app would be told, with the saved settings. It signs nobody in."
      actions={pickers}
    >
      {user_id ? (
        <Loaded query={query}>{(preview) => <Assertion {...preview} />}</Loaded>
      ) : (
        <Empty title="Pick a user">You will see their assertion, or why they would be refused.</Empty>
      )}
    </Card>
  );
}

function Assertion({ explanation, requires_mfa, name_id, attributes, xml }: Schemas['SamlPreview']): ReactNode {
  const verdict = explanation ? (
    <>
      <Chip tone="bad">No</Chip> {explanation}
    </>
  ) : (
    <Chip tone="good">Yes{requires_mfa && ', with a second factor'}</Chip>
  );
  const values = Object.entries(attributes).map(([name, all]): [string, ReactNode] => [name, <AnyValue value={all} />]);
  return (
    <>
      <Facts
        of={[
          ['May sign in', verdict],
          ['NameID', name_id && <code>{name_id}</code>],
          ['Attributes', values.length > 0 && <Facts of={values} />],
        ]}
      />
      {xml && (
        <>
          <Xml value={xml} what="the response" />
          <Text c="dimmed" size="sm">
            This copy is unsigned, unencrypted and already expired.
          </Text>
        </>
      )}
    </>
  );
}
