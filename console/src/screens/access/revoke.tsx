import { Alert } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { block } from '../../form/controls';
import { field, type Control, type Section } from '../../form/field';
import { CreateForm } from '../../form/form';
import { tokenIn } from '../../form/pasted';
import { To } from '../../ui/links';
import { Screen } from '../../ui/screen';

const pasted: Control<string> = { ...block(undefined, 5), secret: true, toValue: (draft) => tokenIn(draft) || null };

const SECTIONS: Section<Schemas['RevocationInput']>[] = [
  {
    title: 'The leaked token',
    lead: 'An access token or an API key ends alone. A refresh token ends with its authorization, and every token that came of it.',
    fields: [field('token', 'Token', pasted, { required: true })],
  },
];

export function RevokeScreen(): ReactNode {
  const [revoked, setRevoked] = useState<boolean>();
  const lead = (
    <>
      To end everything that a <To to="/users">user</To> or an <To to="/clients">app</To> holds, go to their page.
    </>
  );
  return (
    <Screen title="Revoke a token" lead={lead} needs="revoke">
      <CreateForm
        needs="revoke"
        sections={SECTIONS}
        verb="Revoke"
        create={(body) => {
          setRevoked(undefined);
          return data(api.POST('/admin/v1/revocations', { body }));
        }}
        onDone={(result) => setRevoked(result.revoked)}
      />
      {revoked === true && <Alert title="The token is revoked">This server no longer calls it active.</Alert>}
      {revoked === false && (
        <Alert color="red" className="failure" title="Nothing was revoked">
          The token is not one of this server’s, or it has ended already. Check that you copied all of it.
        </Alert>
      )}
    </Screen>
  );
}
