import { Injectable, type OnModuleInit } from '@nestjs/common';
import { In, MoreThan } from 'typeorm';
import { Database } from '../../platform/database/database.js';
import { insertMany } from '../../platform/database/insert-many.js';
import { pace } from '../../platform/pace.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { AuditEvent } from './audit-event.entity.js';
import { FormerName, type NamedKind } from './former-name.entity.js';

const EVENTS_PER_READ = 500;

const NAME_FIELDS: Record<NamedKind, string> = { user: 'username', client: 'client_name', connection: 'name' };

/** The types of event that can end a name. */
const ENDINGS = new Map(
  (Object.keys(NAME_FIELDS) as NamedKind[]).flatMap((kind): [string, NamedKind][] => [
    [`${kind}.updated`, kind],
    [`${kind}.deleted`, kind],
  ]),
);

/**
 * Keeps each name that has ended. With today's names, that tells what anything was called at any event, so recording
 * an event never has to look a name up.
 */
@Injectable()
export class FormerNames implements OnModuleInit {
  private readonly rows = this.database.table(FormerName);

  constructor(
    private readonly database: Database,
    private readonly upgrade: Upgrade,
  ) {}

  onModuleInit(): void {
    this.upgrade.onFinish(() => this.gatherFromLog());
  }

  /** Call it in the commit of the events. */
  note(events: AuditEvent[]): Promise<void> {
    return insertMany(this.database, FormerName, events.flatMap(nameEndedBy));
  }

  /** Each holder's, oldest first. */
  async of(kind: NamedKind, ids: string[]): Promise<FormerName[]> {
    const order = { holder_id: 'ASC', event_id: 'ASC' } as const;
    return this.rows.find({ kind, holder_id: In(ids) }, { order, index: ['holder_id', 'event_id'] });
  }

  /** Release 0.1.0 kept no former names, but its events have each record as it was before. */
  private async gatherFromLog(): Promise<void> {
    const log = this.database.table(AuditEvent);
    for (const type of ENDINGS.keys()) {
      for (let after: string | undefined = ''; after !== undefined; await pace()) {
        const events: AuditEvent[] = await log.find(
          { type, id: MoreThan(after) },
          { order: { id: 'ASC' }, take: EVENTS_PER_READ, index: ['type', 'id'] },
        );
        await this.database.transaction(async () => {
          for (const name of events.flatMap(nameEndedBy)) await this.rows.insertIfAbsent(name);
        });
        after = events.at(-1)?.id;
      }
    }
  }
}

/** The connection that an event is about. Unlike a person or a client, it has no column. */
export function connectionOf({ data }: AuditEvent): string | undefined {
  return (data as { connection_id?: string }).connection_id;
}

function nameEndedBy(event: AuditEvent): FormerName[] {
  const kind = ENDINGS.get(event.type);
  const holder_id = kind && { user: event.user_id, client: event.client_id, connection: connectionOf(event) }[kind];
  if (!kind || !holder_id) return [];
  const { before, after } = event.data as Partial<Record<'before' | 'after', Record<string, string>>>;
  // A client that has no name goes by its id.
  const [name, next] = [before, after].map((record) => record && (record[NAME_FIELDS[kind]] ?? holder_id));
  if (name === undefined || name === next) return [];
  return [{ event_id: event.id, kind, holder_id, name, deleted_in: after ? null : event.request_id }];
}
