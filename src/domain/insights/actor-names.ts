import { Injectable } from '@nestjs/common';
import type { Actor } from '../../platform/request-context.js';
import { Applications } from '../access/applications.js';
import { Connections } from '../connections/connections.js';
import { fullName } from '../users/person.js';
import { Users } from '../users/users.js';

export const ACTOR_TYPES = ['user', 'client', 'connection', 'unknown'] as const;

export interface NamedActor {
  type: (typeof ACTOR_TYPES)[number];
  id: string | null;
  /** Null for one that has been deleted, or was never recorded. */
  name: string | null;
}

/** Says who did something in words, for readers who may not look clients and connections up. */
@Injectable()
export class ActorNames {
  constructor(
    private readonly users: Users,
    private readonly applications: Applications,
    private readonly connections: Connections,
  ) {}

  async of({ user_id, connection_id, client_id }: Actor): Promise<NamedActor> {
    if (user_id !== undefined) {
      const user = await this.users.find(user_id);
      return { type: 'user', id: user_id, name: user ? (fullName(user) ?? user.username) : null };
    }
    if (connection_id !== undefined)
      return {
        type: 'connection',
        id: connection_id,
        name: (await this.connections.find(connection_id))?.name ?? null,
      };
    if (client_id !== undefined)
      return { type: 'client', id: client_id, name: (await this.applications.nameOf(client_id)) ?? null };
    return { type: 'unknown', id: null, name: null };
  }
}
