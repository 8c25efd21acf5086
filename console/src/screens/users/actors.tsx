import type { ReactNode } from 'react';
import type { Schemas } from '../../api/client';
import { useMay } from '../../session/admin';
import { ClientLink, UserLink } from '../../ui/links';
import { ConnectionLink } from '../connections/connection-link';
import type { Person } from './person';

/** Such as "by Ada Lovelace and Workday". Empty if nobody knows. */
export function byWhom(actors: Schemas['NamedActor'][]): string {
  const names = actors.filter(({ id }) => id !== null).map(({ type, name }) => name ?? `a deleted ${type}`);
  return names.length === 0 ? '' : `by ${names.join(' and ')}`;
}

/** A link only for those who may read connections. */
export function SourceName({ id, status }: { id: string; status: Person['status'] }): ReactNode {
  if (useMay('read')) return <ConnectionLink id={id} />;
  return status.sources.find(({ connection_id }) => connection_id === id)?.name ?? id;
}

export function AppName({ id }: { id: string }): ReactNode {
  return useMay('read') ? <ClientLink id={id} /> : id;
}

interface GiverProps {
  actor: Schemas['Membership']['given_by'][number];
  status: Person['status'];
}

export function Giver({ actor: { user_id, connection_id, client_id }, status }: GiverProps): ReactNode {
  if (user_id) return <UserLink id={user_id} />;
  if (connection_id) return <SourceName id={connection_id} status={status} />;
  return client_id ? <AppName id={client_id} /> : 'An admin';
}
