import { Injectable } from '@nestjs/common';
import type { Connection } from '../../domain/connections/connection.entity.js';
import { Connections } from '../../domain/connections/connections.js';
import { Identities } from '../../domain/connections/identities.js';
import type { IdentityBatchInput } from '../../domain/user-import/import-input.js';
import type { ImportResult } from '../../domain/user-import/import-protocol.js';
import { GroupOwners } from '../../domain/users/group-owners.js';
import { Users } from '../../domain/users/users.js';
import { Database } from '../../platform/database/database.js';
import { InvalidInput } from '../../platform/errors.js';
import { addEach } from './add-each.js';
import { lockImported } from './imported-person.js';

type Tie = IdentityBatchInput['identities'][number];

/** Ties imported people to who they are in a directory or at a provider. It never replaces a tie. */
@Injectable()
export class IdentityImport {
  constructor(
    private readonly database: Database,
    private readonly connections: Connections,
    private readonly identities: Identities,
    private readonly users: Users,
    private readonly owners: GroupOwners,
  ) {}

  async run({ identities }: IdentityBatchInput): Promise<ImportResult> {
    const named = await this.connections.withIds([...new Set(identities.map(({ connection_id }) => connection_id))]);
    const connections = new Map(named.map((connection) => [connection.id, connection]));
    return addEach(this.database, 'identities', identities, (tie) => this.add(tie, connections.get(tie.connection_id)));
  }

  private async add(
    { user_id, username, ...key }: Tie,
    connection: Connection | undefined,
  ): Promise<'created' | 'unchanged'> {
    if (!connection || connection.type === 'scim')
      throw InvalidInput.of('connection_id', 'there is no such directory or provider');
    if ((await this.identities.find(key.connection_id, key.subject))?.user_id === user_id) return 'unchanged';
    const person = await lockImported(this.users, user_id, username);
    if (await this.owners.isPrivileged(person)) throw InvalidInput.of('user_id', 'they are an admin here');
    await this.identities.link(key, user_id, connection.type === 'ldap');
    return 'created';
  }
}
