import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { User } from '../../domain/users/user.entity.js';
import { Clients } from '../../domain/clients/clients.js';
import { Connections } from '../../domain/connections/connections.js';
import { batchesOf } from '../../platform/batches.js';
import { Database } from '../../platform/database/database.js';
import { AccessView, GiverView } from './access-view.js';

const IDS_PER_READ = 500;

@Injectable()
export class GiverNames {
  constructor(
    private readonly database: Database,
    private readonly clients: Clients,
    private readonly connections: Connections,
  ) {}

  /** Gives each giver in these rows the name that they have today. */
  async fillIn(rows: AccessView[]): Promise<void> {
    const givers = rows.flatMap(({ reasons }) => reasons.flatMap(({ given_by }) => given_by));
    await nameBy('user_id', givers, async (ids) =>
      (await this.database.table(User).find({ id: In(ids) })).map(({ id, username }) => [id, username]),
    );
    await nameBy('connection_id', givers, async (ids) =>
      (await this.connections.withIds(ids)).map(({ id, name }) => [id, name]),
    );
    await nameBy('client_id', givers, async (ids) => {
      const names: Name[] = [];
      for (const id of ids) names.push([id, (await this.clients.find(id))?.client_name]);
      return names;
    });
  }
}

type Name = [id: string, name: string | undefined];

async function nameBy(
  field: 'user_id' | 'client_id' | 'connection_id',
  givers: GiverView[],
  read: (ids: string[]) => Promise<Name[]>,
): Promise<void> {
  const names = new Map<string | undefined, string | undefined>();
  for (const ids of batchesOf([...new Set(givers.flatMap((giver) => giver[field] ?? []))], IDS_PER_READ))
    for (const [id, name] of await read(ids)) names.set(id, name);
  for (const giver of givers) giver.name ??= names.get(giver[field]) ?? null;
}
