import { Injectable } from '@nestjs/common';
import { batchesOf } from '../../platform/batches.js';
import { Applications } from '../access/applications.js';
import type { AuditEvent } from '../audit/audit-event.entity.js';
import { PARTIES, type NamedEvent, type Party } from '../audit/audit-formats.js';
import type { FormerName, NamedKind } from '../audit/former-name.entity.js';
import { connectionOf, FormerNames } from '../audit/former-names.js';
import { Connections } from '../connections/connections.js';
import { Organizations } from '../organizations/organizations.js';
import { Users } from '../users/users.js';

const IDS_PER_READ = 500;

const HOLDERS: Record<Party, { kind: NamedKind; idIn: (event: AuditEvent) => string | null | undefined }> = {
  actor_user: { kind: 'user', idIn: ({ actor }) => actor.user_id },
  actor_client: { kind: 'client', idIn: ({ actor }) => actor.client_id },
  actor_connection: { kind: 'connection', idIn: ({ actor }) => actor.connection_id },
  user: { kind: 'user', idIn: ({ user_id }) => user_id },
  client: { kind: 'client', idIn: ({ client_id }) => client_id },
  connection: { kind: 'connection', idIn: connectionOf },
  organization: { kind: 'organization', idIn: ({ organization_id }) => organization_id },
};

interface History {
  /** Oldest first. */
  former: FormerName[];
  current?: string;
}

/** Tells what the people, clients, connections and organizations in audit events were called at the time. */
@Injectable()
export class EventNames {
  constructor(
    private readonly formerNames: FormerNames,
    private readonly users: Users,
    private readonly organizations: Organizations,
    private readonly applications: Applications,
    private readonly connections: Connections,
  ) {}

  async addTo(events: AuditEvent[]): Promise<NamedEvent[]> {
    const histories = {
      user: await this.historiesIn(events, 'user'),
      organization: await this.historiesIn(events, 'organization'),
      client: await this.historiesIn(events, 'client'),
      connection: await this.historiesIn(events, 'connection'),
    };
    return events.map((event) => {
      const names: NamedEvent['names'] = {};
      for (const party of PARTIES) {
        const { kind, idIn } = HOLDERS[party];
        const history = histories[kind].get(idIn(event) ?? '');
        names[party] = history && nameAt(event, history);
      }
      return { ...event, names };
    });
  }

  private async historiesIn(events: AuditEvent[], kind: NamedKind): Promise<Map<string, History>> {
    const holders = Object.values(HOLDERS).filter((holder) => holder.kind === kind);
    const ids = new Set(events.flatMap((event) => holders.flatMap(({ idIn }) => idIn(event) ?? [])));
    const histories = new Map<string, History>();
    for (const batch of batchesOf([...ids], IDS_PER_READ)) {
      // In this order, so that a name which ends between the two reads is in one of them.
      const current = await this.currentNames(kind, batch);
      for (const id of batch) histories.set(id, { former: [], current: current.get(id) });
      for (const name of await this.formerNames.of(kind, batch)) histories.get(name.holder_id)?.former.push(name);
    }
    return histories;
  }

  private async currentNames(kind: NamedKind, ids: string[]): Promise<Map<string, string | undefined>> {
    if (kind === 'organization')
      return new Map((await this.organizations.withIds(ids)).map(({ id, name }) => [id, name]));
    if (kind === 'user') return new Map((await this.users.findAll(ids, [])).map(({ id, username }) => [id, username]));
    if (kind === 'connection') return new Map((await this.connections.withIds(ids)).map(({ id, name }) => [id, name]));
    const names = new Map<string, string | undefined>();
    for (const id of ids) names.set(id, await this.applications.nameOf(id));
    return names;
  }
}

function nameAt({ id, request_id }: AuditEvent, { former, current }: History): string | undefined {
  const earlier = former.findLast(({ event_id }) => event_id < id);
  if (request_id !== null && earlier?.deleted_in === request_id) return earlier.name;
  return former.find(({ event_id }) => event_id >= id)?.name ?? current ?? earlier?.name;
}
