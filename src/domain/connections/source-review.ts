import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { fold } from '../../platform/database/paging.js';
import { Events } from '../../platform/events/events.js';
import { Tasks } from '../../platform/tasks/tasks.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import type { Person } from '../users/person.js';
import { Users } from '../users/users.js';
import { actingAs } from './acting.js';
import { ConnectionUpdated } from './connection-events.js';
import { type ConnectionInput, settingsIn } from './connection-input.js';
import type { Connection } from './connection.entity.js';
import { Connections } from './connections.js';
import { Disabling } from './disabling.js';
import { Identities } from './identities.js';
import type { Identity } from './identity.entity.js';
import { outsideDomains, ownDomains, ownsOutsideAddress } from './own-domains.js';
import { SourcedGroups } from './sourced-groups.js';
import { SourcedMemberships } from './sourced-memberships.js';

const PEOPLE_PER_COMMIT = 25;

interface Review {
  connection_id: string;
  /** The subject of the last identity that has been looked at. */
  after: string;
  /** The ids of groups that the connection may have given by a mapping that is gone. */
  unmapped: string[];
  /** Also records who gave and who disabled, where release 0.1.0 did not. */
  fillsIn: boolean;
}

/**
 * Goes through a connection's people when its settings no longer allow what it gave them. To wait for the source's
 * next word could take for ever: a provider speaks only when someone signs in.
 */
@Injectable()
export class SourceReview implements OnModuleInit {
  private readonly begin = this.tasks.define<Review>('source-review', (review) => this.step(review));

  constructor(
    private readonly tasks: Tasks,
    private readonly connections: Connections,
    private readonly identities: Identities,
    private readonly memberships: SourcedMemberships,
    private readonly groups: SourcedGroups,
    private readonly disabling: Disabling,
    private readonly users: Users,
    private readonly upgrade: Upgrade,
    private readonly events: Events,
  ) {}

  onModuleInit(): void {
    this.events.on(ConnectionUpdated, async ({ connection_id, before, after }) => {
      const unmapped = [...(await this.unmappedBy(before, after)), ...(await this.noLongerImported(before, after))];
      if (unmapped.length > 0 || !isDeepStrictEqual(ownDomains(settingsIn(before)), ownDomains(settingsIn(after))))
        await this.begin([{ connection_id, after: '', unmapped, fillsIn: false }]);
    });
    this.upgrade.onFinish(async () => {
      const all = await this.connections.companyWide();
      await this.begin(all.map(({ id }) => ({ connection_id: id, after: '', unmapped: [], fillsIn: true })));
    });
  }

  /**
   * A directory or a SCIM client soon tells who is still in a group that has another mapping left. A provider does not,
   * so there all leave, and those who belong come back at their next sign-in.
   */
  private async unmappedBy(
    before: ConnectionInput,
    { type, group_mappings: kept = [] }: ConnectionInput,
  ): Promise<string[]> {
    const gone = (before.group_mappings ?? []).filter(
      ({ from, to }) =>
        !kept.some((one) => one.to === to && (one.from === from || !this.connections.isUpstream({ type }))),
    );
    // A group that has just been deleted is not found, and has no members.
    const { groups } = await this.users.assignable([...new Set(gone.map(({ to }) => to))], []);
    return groups.map(({ id }) => id);
  }

  /** The groups that a provider has made, and now would not. Other sources soon say so themselves. */
  private async noLongerImported(before: ConnectionInput, after: ConnectionInput): Promise<string[]> {
    if (!this.connections.isUpstream(after) || !before.import_groups) return [];
    const mapped = new Set(after.group_mappings?.map(({ from }) => fold(from)));
    for (const { from } of before.group_mappings ?? []) mapped.delete(fold(from));
    if (after.import_groups && mapped.size === 0) return [];
    return (await this.groups.madeBy(after.id!))
      .filter(({ external_id }) => !after.import_groups || mapped.has(fold(external_id)))
      .map(({ group_id }) => group_id);
  }

  private async step(review: Review): Promise<Review | undefined> {
    const connection = await this.connections.find(review.connection_id);
    const next = connection ? await this.identities.after(connection.id, review.after, PEOPLE_PER_COMMIT) : [];
    if (!connection || next.length === 0) return undefined;
    const people = await this.users.lockAll(next.map(({ user_id }) => user_id));
    // Read again, now that they cannot change.
    const identities = await this.identities.of(...people.map(({ id }) => id));
    if (review.fillsIn) await this.memberships.fillIn(people);
    for (const person of people) {
      const identity = identities.find((one) => one.user_id === person.id && one.connection_id === connection.id);
      if (identity) await actingAs(connection, () => this.look(review, connection, identity, person));
    }
    return next.length < PEOPLE_PER_COMMIT ? undefined : { ...review, after: next.at(-1)!.subject };
  }

  private async look(
    { unmapped, fillsIn }: Review,
    connection: Connection,
    identity: Identity,
    person: Person,
  ): Promise<void> {
    if (fillsIn && identity.owned_user_id !== null) await this.disabling.isByAdmin(person, identity);
    const held = person.groups.map(({ id }) => id);
    const lost = held.some((id) => unmapped.includes(id))
      ? await this.memberships.withdraw(connection.id, person, unmapped)
      : [];
    const isOutside = ownsOutsideAddress(connection, identity, person);
    const patch = {
      ...(lost.length > 0 && { groups: held.filter((id) => !lost.includes(id)) }),
      ...(isOutside && person.email_verified && { email_verified: false }),
    };
    if (Object.keys(patch).length > 0) await this.users.update(person.id, patch);
    // Should the mapping come back, what the source says must count as news.
    if (lost.length > 0) await this.identities.update(identity, { digest: '' });
    if (!isOutside) return;
    await this.identities.update(identity, {
      owned_fields: identity.owned_fields.filter((field) => field !== 'email'),
    });
    await this.identities.noteLeftOut(identity, [outsideDomains('email', person.email!), ...(identity.left_out ?? [])]);
  }
}
