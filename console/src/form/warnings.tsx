import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../api/client';
import { queries } from '../api/queries';

type Warning = Schemas['Warnings']['warnings'][number];

/** A record that may hold names which match nothing. The server judges them. */
export type Checked = [collection: 'apis' | 'clients' | 'connections' | 'webhooks', id: string];

async function read([collection, id]: Checked): Promise<Warning[]> {
  const answer =
    collection === 'clients'
      ? api.GET('/admin/v1/clients/{client_id}/warnings', { params: { path: { client_id: id } } })
      : api.GET(`/admin/v1/${collection}/{id}/warnings`, { params: { path: { id } } });
  return (await data(answer)).warnings;
}

export function useWarnings(of?: Checked): Warning[] {
  return useQuery({ queryKey: ['warnings', of], queryFn: () => read(of!), enabled: of !== undefined }).data ?? [];
}

/** As last read. */
export function warningsOf(of?: Checked): Warning[] {
  return queries.getQueryData<Warning[]>(['warnings', of]) ?? [];
}

export function Warnings({ of }: { of: Warning[] }): ReactNode {
  return of.map(({ message }, index) => (
    <span key={index} role="status" className="field-warning">
      {message}
    </span>
  ));
}
