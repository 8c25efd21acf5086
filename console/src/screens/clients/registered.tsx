import { Anchor, Button, Text, TextInput } from '@mantine/core';
import { useEffect, useState, type ReactNode } from 'react';
import { Link } from 'react-router';
import type { Schemas } from '../../api/client';
import { ISSUER, issuerUrl } from '../../environment';
import { useUnsaved } from '../../form/unsaved';
import { path } from '../../ui/format';
import { Card, Screen } from '../../ui/screen';
import { Copyable, Facts, Snippet } from '../../ui/values';
import { APPS } from './clients';
import { curl, newPkce, signInUrl, trialScope, type Pkce } from './first-request';
import { DEVICE_CODE } from './grants';

interface Props {
  client: Schemas['Client'];
}

/** The end of "New app": what to paste into the app, and a request that shows that it works. */
export function Registered({ client }: Props): ReactNode {
  const { client_id, client_secret, client_name, redirect_uris, scope, grant_types } = client;
  useUnsaved(client_secret !== undefined, client_secret);
  const Trial = grant_types.includes(DEVICE_CODE) ? DeviceTrial : redirect_uris.length > 0 ? CodeTrial : ServiceTrial;
  const done = (
    <Button component={Link} to={path`/clients/${client_id}`}>
      Go to the app
    </Button>
  );
  return (
    <Screen title={`${client_name} is registered`} parent={APPS} actions={done}>
      <Card
        title="Settings for the app"
        lead={client_secret && <b className="warning">Copy the secret now. It is shown only this once.</b>}
      >
        <Facts
          of={[
            ['Issuer', <Copyable value={ISSUER} what="the issuer" />],
            ['Discovery', <Copyable value={issuerUrl('/.well-known/openid-configuration')} what="the discovery URL" />],
            ['Client id', <Copyable value={client_id} what="the client id" />],
            ['Client secret', client_secret && <Copyable value={client_secret} what="the secret" />],
            ['Redirect URI', redirect_uris[0] && <Copyable value={redirect_uris[0]} what="the redirect URI" />],
            ['Scope', scope !== '' && <Copyable value={scope} what="the scope" />],
          ]}
        />
      </Card>
      <Card title="Try it">
        <Trial client={client} />
      </Card>
    </Screen>
  );
}

function ServiceTrial({ client }: Props): ReactNode {
  return (
    <>
      <Text size="sm">This gets an access token.</Text>
      <Snippet
        what="the curl line"
        value={curl(client, '/token', { grant_type: 'client_credentials', scope: trialScope(client) })}
      />
    </>
  );
}

function DeviceTrial({ client }: Props): ReactNode {
  return (
    <>
      <Text size="sm">1. Ask for a code, then open the verification_uri_complete of the answer and approve.</Text>
      <Snippet what="the curl line" value={curl(client, '/device_authorization', { scope: trialScope(client) })} />
      <Text size="sm">2. Trade the answer’s device_code for tokens.</Text>
      <Snippet
        what="the second curl line"
        value={curl(client, '/token', { grant_type: DEVICE_CODE, device_code: 'DEVICE_CODE' })}
      />
    </>
  );
}

function CodeTrial({ client }: Props): ReactNode {
  const [pkce, setPkce] = useState<Pkce>();
  const [landing, setLanding] = useState('');
  useEffect(() => void newPkce().then(setPkce), []);
  if (!pkce) return null;
  const code = new URLSearchParams(landing.trim().replace(/^[^?]*|#.*/g, '')).get('code');
  const form = {
    grant_type: 'authorization_code',
    code: code ?? 'CODE',
    redirect_uri: client.redirect_uris[0]!,
    code_verifier: pkce.verifier,
  };
  return (
    <>
      <Text size="sm">
        1.{' '}
        <Anchor href={signInUrl(client, pkce)} target="_blank" rel="noreferrer" inherit underline="always">
          Sign in to the app
        </Anchor>{' '}
        in a new tab. It need not be running yet.
      </Text>
      <TextInput
        label="2. Paste the address that you land on"
        labelProps={{ fw: 400 }}
        placeholder={`${form.redirect_uri}?code=…`}
        error={landing.trim() && !code && 'This address has no code in it'}
        value={landing}
        onChange={({ target }) => setLanding(target.value)}
      />
      <Text size="sm">3. Trade the code for tokens. It works once, and not for long.</Text>
      <Snippet what="the curl line" value={curl(client, '/token', form)} />
    </>
  );
}
