import { Injectable } from '@nestjs/common';
import { Clock } from '../../platform/clock.js';
import { Database } from '../../platform/database/database.js';
import { Events } from '../../platform/events/events.js';
import { asNobody } from '../../platform/request-context.js';
import { Membership } from './group.entity.js';
import { MembershipExpired } from './user-events.js';
import { User } from './user.entity.js';

/** A membership stops counting at its end, whether or not anything has run since. Its row goes when its user is next locked. */
@Injectable()
export class MembershipEnds {
  private readonly rows = this.database.table(Membership);
  private readonly moments = new WeakMap<object, number>();
  private sourcedGroupsOf: (userId: string) => Promise<string[]> = () => Promise.resolve([]);

  constructor(
    private readonly database: Database,
    private readonly events: Events,
    private readonly clock: Clock,
  ) {}

  /** For the module that knows sources, which this one may not import. */
  defineSourced(groupsOf: (userId: string) => Promise<string[]>): void {
    this.sourcedGroupsOf = groupsOf;
  }

  hasLapsed({ expires_at }: Membership): boolean {
    return expires_at !== null && expires_at <= this.moment();
  }

  /**
   * Those of one user's memberships that still count.
   * @param isLocked Their row is held, so the lapses are written, and whoever changes the person starts from the truth.
   */
  async inForce(user: User, stored: Membership[], isLocked: boolean): Promise<Membership[]> {
    const lapsed = stored.filter((one) => this.hasLapsed(one));
    const sourced = await this.sourcedGroupsOf(user.id);
    // A list of groups that was read before the end must not be written back under its ETag.
    user.version++;
    if (isLocked) await this.record(user, lapsed, sourced);
    const kept = lapsed
      .filter(({ group_id }) => sourced.includes(group_id))
      .map((one) => ({ ...one, ...SOURCES_ALONE }));
    return [...stored.filter((one) => !lapsed.includes(one)), ...kept];
  }

  /** One for a whole transaction, or a list of groups read just before an end would be written back as a new membership. */
  private moment(): number {
    if (!this.database.inTransaction) return this.clock.now();
    const { openTransaction } = this.database;
    if (!this.moments.has(openTransaction)) this.moments.set(openTransaction, this.clock.now());
    return this.moments.get(openTransaction)!;
  }

  private async record(user: User, lapsed: Membership[], sourced: string[]): Promise<void> {
    for (const { user_id, group_id } of lapsed) {
      const kept_by_source = sourced.includes(group_id);
      await (kept_by_source
        ? this.rows.update({ user_id, group_id }, SOURCES_ALONE)
        : this.rows.delete({ user_id, group_id }));
      // It is nobody's act, least of all that of whoever happens to lock the row.
      await asNobody(() => this.events.publish(MembershipExpired, { user_id, group_id, kept_by_source }));
    }
    user.updated_at = this.clock.now();
    await this.database.table(User).update({ id: user.id }, { version: user.version, updated_at: user.updated_at });
  }
}

const SOURCES_ALONE = { given_by: null, expires_at: null };
