import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { In, IsNull, MoreThan } from 'typeorm';
import { Clock } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import type { Lookup } from '../../platform/database/lookup.js';
import { readPage, type Page, type PageRequest } from '../../platform/database/paging.js';
import { Conflict, found } from '../../platform/errors.js';
import { Events } from '../../platform/events/events.js';
import { UserDeleted } from '../users/user-events.js';
import { ConnectionDeleted, IdentityLinked, IdentityUnlinked, PartsLeftOut } from './connection-events.js';
import { Identity } from './identity.entity.js';
import { listed, type LeftOut } from './left-out.js';

type IdentityKey = Pick<Identity, 'connection_id' | 'subject'>;

const LEFT_OUT_INDEX: (keyof Identity)[] = ['connection_id', 'left_out_at'];

/** Which person each subject of each source is. */
@Injectable()
export class Identities implements OnModuleInit {
  private readonly rows = this.database.table(Identity);

  constructor(
    private readonly database: Database,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  onModuleInit(): void {
    this.events.on(UserDeleted, ({ user_id }) => this.rows.delete({ user_id }));
    this.events.on(ConnectionDeleted, ({ connection_id }) => this.rows.delete({ connection_id }));
  }

  find(connection_id: string, subject: string): Promise<Identity | undefined> {
    return this.rows.findOne({ connection_id, subject });
  }

  of(...userIds: string[]): Promise<Identity[]> {
    return this.rows.find({ user_id: In(userIds) });
  }

  lookupOf(user_id: string): Lookup<Identity[]> {
    return this.rows.lookup({ user_id });
  }

  at(connection_id: string, user_id: string): Promise<Identity | undefined> {
    return this.rows.findOne({ user_id, connection_id });
  }

  async owning(userId: string): Promise<Identity | undefined> {
    return (await this.rows.find({ owned_user_id: userId }))[0];
  }

  withLastingId(connection_id: string, lasting_id: string): Promise<Identity | undefined> {
    return this.rows.findOne({ connection_id, lasting_id });
  }

  /** As `after`, for those of whom the provider has given no lasting id. */
  withoutLastingId(connection_id: string, subject: string, take: number): Promise<Identity[]> {
    const where = { connection_id, subject: MoreThan(subject), lasting_id: IsNull() };
    return this.rows.find(where, { order: { subject: 'ASC' }, take });
  }

  /** The next of a connection's identities, in the order of their subjects. */
  after(connection_id: string, subject: string, take: number): Promise<Identity[]> {
    return this.rows.find({ connection_id, subject: MoreThan(subject) }, { order: { subject: 'ASC' }, take });
  }

  /** The index holds them alone, so they are few to sort. */
  withPartsLeftOut(connection_id: string, request: PageRequest): Promise<Page<Identity>> {
    const where = { connection_id, left_out_at: MoreThan(0) };
    return readPage(this.rows, request, { by: 'subject', where, search: ['subject'], index: LEFT_OUT_INDEX });
  }

  /** When something of this source's that is still missing was last left out. */
  async lastLeftOutAt(connection_id: string): Promise<number | undefined> {
    const reading = { order: { left_out_at: 'DESC' }, take: 1, index: LEFT_OUT_INDEX } as const;
    return (await this.rows.find({ connection_id, left_out_at: MoreThan(0) }, reading))[0]?.left_out_at ?? undefined;
  }

  /** Tells the admin once, however often the source repeats itself. */
  async noteLeftOut(identity: Identity, all: LeftOut[]): Promise<void> {
    const [{ connection_id, user_id }, left_out] = [identity, listed(all)];
    if (isDeepStrictEqual(identity.left_out ?? [], left_out)) return;
    if (left_out.length === 0) return this.update(identity, { left_out: null, left_out_at: null });
    await this.update(identity, { left_out, left_out_at: this.clock.now() });
    await this.events.publish(PartsLeftOut, { connection_id, user_id, left_out });
  }

  /** Not yet stored, and with nothing heard from the source. */
  blank(key: IdentityKey, user_id: string, owns: boolean): Identity {
    const unheard = { active: true, owned_fields: [], digest: '', last_sign_in_at: null };
    const unnoted = { lasting_id: null, left_out: null, left_out_at: null, suspended_membership: null };
    return {
      ...key,
      ...unheard,
      ...unnoted,
      user_id,
      owned_user_id: owns ? user_id : null,
      created_at: this.clock.now(),
    };
  }

  async add(identity: Identity): Promise<void> {
    if (!(await this.rows.insertIfAbsent(identity)))
      throw new Conflict('username', 'already belongs to someone else at a source');
  }

  /** For a person who already existed here. The caller has settled that the source may have them. */
  async link(key: IdentityKey, user_id: string, owns: boolean): Promise<Identity> {
    const identity = this.blank(key, user_id, owns);
    await this.add(identity);
    await this.events.publish(IdentityLinked, { connection_id: key.connection_id, user_id, adopted: owns });
    return identity;
  }

  unlink(connection_id: string, user_id: string): Promise<void> {
    return this.database.transaction(async () => {
      found((await this.rows.delete({ connection_id, user_id })) || undefined, 'identity');
      await this.events.publish(IdentityUnlinked, { connection_id, user_id });
    });
  }

  async update({ connection_id, subject }: IdentityKey, changes: Partial<Identity>): Promise<void> {
    await this.rows.update({ connection_id, subject }, changes);
  }
}
