import { Paper, Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Schemas } from '../../api/client';
import { isObject, same } from '../../form/merge-patch';
import { Dialog } from '../../ui/dialog';
import { path, sentence } from '../../ui/format';
import { To } from '../../ui/links';
import { Rows } from '../../ui/list';
import { AnyValue, Copyable, Facts, Quiet, Time, TwoLines } from '../../ui/values';
import { sentenceFor } from './event-sentence';

interface OfEvent {
  event: Schemas['Event'];
}

/** By the name that it had at the time. */
function Named({
  among,
  id,
  name,
}: {
  among: 'users' | 'clients' | 'connections' | 'organizations';
  id: string;
  name?: string;
}): ReactNode {
  return name === undefined ? <code>{id}</code> : <To to={path`/${among}/${id}`}>{name}</To>;
}

export function Actor({ event: { actor, address, names } }: OfEvent): ReactNode {
  if (actor.connection_id) return <Named among="connections" id={actor.connection_id} name={names.actor_connection} />;
  if (actor.user_id) return <Named among="users" id={actor.user_id} name={names.actor_user} />;
  if (actor.client_id) return <Named among="clients" id={actor.client_id} name={names.actor_client} />;
  return <Quiet>{address ? 'A visitor' : 'The server'}</Quiet>;
}

export function Subject({ event: { user_id, client_id, organization_id, data, names } }: OfEvent): ReactNode {
  const client = client_id && <Named among="clients" id={client_id} name={names.client} />;
  const connection =
    typeof data.connection_id === 'string' ? (
      <Named among="connections" id={data.connection_id} name={names.connection} />
    ) : undefined;
  const organization = organization_id && (
    <Named among="organizations" id={organization_id} name={names.organization} />
  );
  if (user_id) {
    return (
      <TwoLines below={client ?? connection ?? organization}>
        {/* Their history outlasts their page. */}
        <To to={path`/events?user_id=${user_id}`}>{names.user ?? user_id}</To>
      </TwoLines>
    );
  }
  const record = [data.after, data.before, data].find(isObject)!;
  const name = [record.name, record.url, record.issuer, record.kid, record.domain, record.email].find(
    (value) => typeof value === 'string',
  );
  if (organization && name && name !== names.organization) return <TwoLines below={organization}>{name}</TwoLines>;
  return client ?? organization ?? name ?? connection ?? <Quiet>Nobody in particular</Quiet>;
}

export function EventDetails({ event, onClose }: OfEvent & { onClose: () => void }): ReactNode {
  const { before, after, ...others } = event.data;
  const [old, now] = [before, after].map((side) => (isObject(side) ? side : undefined));
  const changed = Object.keys({ ...old, ...now }).filter((name) => !same(old?.[name], now?.[name]));
  return (
    <Dialog wide title={event.type} onClose={onClose}>
      <Stack>
        <Facts
          of={[
            ['What', sentenceFor(event)],
            ['When', <Time at={event.occurred_at} exact />],
            ['By', <Actor event={event} />],
            ['About', <Subject event={event} />],
            ['User id', event.user_id && <Copyable value={event.user_id} what="the user id" />],
            ['From', event.address],
            ['Request id', event.request_id && <Copyable value={event.request_id} what="the request id" />],
            ...Object.entries(others).map(([name, value]): [string, ReactNode] => [
              sentence(name),
              <AnyValue value={value} />,
            ]),
          ]}
        />
        {changed.length > 0 && (
          <Paper withBorder className="list">
            <Rows
              items={changed}
              keyOf={(name) => name}
              columns={{
                Field: (name) => name,
                Before: old !== undefined && ((name) => <AnyValue value={old[name]} />),
                After: now !== undefined && ((name) => <AnyValue value={now[name]} />),
              }}
            />
          </Paper>
        )}
      </Stack>
    </Dialog>
  );
}
