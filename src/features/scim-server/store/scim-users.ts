import type { Report } from '../../../domain/connections/report.js';
import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { IdentityUnlinked } from '../../../domain/connections/connection-events.js';
import { isOfOrganization, type Connection } from '../../../domain/connections/connection.entity.js';
import { Connections } from '../../../domain/connections/connections.js';
import { Identities } from '../../../domain/connections/identities.js';
import type { Identity } from '../../../domain/connections/identity.entity.js';
import { OrganizationPeople } from '../../../domain/connections/organizations/organization-people.js';
import { SourcedPeople, type Outcome } from '../../../domain/connections/sourced-people.js';
import { Groups } from '../../../domain/users/groups.js';
import { UserDeleted } from '../../../domain/users/user-events.js';
import { batchesOf } from '../../../platform/batches.js';
import { randomId } from '../../../platform/crypto/secrets.js';
import { Database } from '../../../platform/database/database.js';
import { found } from '../../../platform/errors.js';
import { Events } from '../../../platform/events/events.js';
import { Tasks } from '../../../platform/tasks/tasks.js';
import { asBoolean, assertComplete, type ScimDocument } from './document.js';
import type { Operation } from './patch-request.js';
import { applyPatch } from './patch.js';
import type { ResourceWriter, Target } from './resource-writer.js';
import { USER } from './schema.js';
import { ScimMembers } from './scim-members.js';
import { ScimResources, type ResourceKey } from './scim-resources.js';
import type { ScimResource } from './scim.entity.js';
import { fieldsFrom, inScimTerms, refuseFor } from './user-report.js';

const PEOPLE_PER_COMMIT = 25;

interface Regrouping {
  connection_id: string;
  ids: string[];
  /** Their own `groups` has changed, and so their version. */
  touched: boolean;
}

@Injectable()
export class ScimUsers implements ResourceWriter, OnModuleInit {
  private readonly beginRegroup = this.tasks.define<Regrouping>('scim-regroup', (some) => this.regroupSome(some));

  constructor(
    private readonly database: Database,
    private readonly resources: ScimResources,
    private readonly members: ScimMembers,
    private readonly people: SourcedPeople,
    private readonly customers: OrganizationPeople,
    private readonly identities: Identities,
    private readonly connections: Connections,
    private readonly groups: Groups,
    private readonly tasks: Tasks,
    private readonly events: Events,
  ) {}

  onModuleInit(): void {
    this.events.on(UserDeleted, ({ user_id }) => this.forget(user_id));
    this.events.on(IdentityUnlinked, ({ user_id, connection_id }) => this.forget(user_id, connection_id));
  }

  create(connection: Connection, given: ScimDocument): Promise<ScimResource> {
    const document = { active: true, ...given };
    assertComplete(USER, document);
    return this.database.transaction(async () => {
      // An externalId is optional and may change, so it cannot be the subject.
      const report = { subject: randomId(), active: document.active, fields: fieldsFrom(document) };
      const { person, leftOut } = await this.put(connection, report).catch(inScimTerms);
      refuseFor(leftOut);
      return this.resources.add(keyOf(connection, person.id), document);
    });
  }

  replace(target: Target, document: ScimDocument): Promise<ScimResource> {
    return this.rewrite(target, () => document);
  }

  patch(target: Target, operations: Operation[]): Promise<ScimResource> {
    return this.rewrite(target, (document) => applyPatch(document, operations));
  }

  delete({ connection, id, version }: Target): Promise<void> {
    return this.resources.edit(keyOf(connection, id), version, async () => {
      const identity = await this.identityOf(id);
      await (isOfOrganization(connection)
        ? this.customers.delete(connection, identity)
        : this.people.delete(connection, identity));
    });
  }

  async salvage(
    { connection, id, version }: Target,
    operations: Operation[],
    refusal: string,
  ): Promise<string | undefined> {
    const said = operations.filter(({ op, attribute }) => attribute.name === 'active' && op !== 'remove');
    const active = asBoolean(said.at(-1)?.value);
    if (active === undefined) return undefined;
    return this.database.transaction(async () => {
      const user = await this.resources.lock(keyOf(connection, id));
      if (!user || user.document.active === active || user.version !== (version ?? user.version)) return undefined;
      const identity = await this.identityOf(id);
      if (isOfOrganization(connection)) await this.customers.setActive(connection, identity, active);
      else await this.people.setActive(connection, identity, active);
      await this.resources.save(user, { ...user.document, active });
      const message = `was refused, but for active: ${refusal.replace(/\.$/, '')}`;
      await this.identities.noteLeftOut(identity, [{ field: 'request', reason: 'invalid', message }]);
      return `active has been set to ${active} all the same.`;
    });
  }

  /** Brings people's groups here into line with their SCIM groups, in this order. The caller holds a transaction. */
  async regroup({ id: connection_id }: Connection, ids: string[], touched: boolean): Promise<void> {
    const batches = [...batchesOf(ids, PEOPLE_PER_COMMIT)].map((some) => ({ connection_id, ids: some, touched }));
    await this.beginRegroup(batches);
  }

  /** The ids of the groups here that the person's SCIM groups stand for. */
  private async counterpartsOf(connection_id: string, userId: string): Promise<string[]> {
    const groups = await this.resources.withIds({ connection_id, kind: 'Group' }, await this.members.groupIds(userId));
    // One may have been deleted a moment ago, with the groups that stood for it yet to hear.
    return (await this.groups.withIds(groups.flatMap(({ counterparts }) => counterparts))).map(({ id }) => id);
  }

  private async regroupSome({ connection_id, ids, touched }: Regrouping): Promise<undefined> {
    const connection = await this.connections.find(connection_id);
    if (!connection) return;
    for (const user of await this.resources.lockEach({ connection_id, kind: 'User' }, ids))
      await this.tell(connection, user, user.document);
    if (touched) await this.resources.touch(ids);
  }

  private rewrite(
    { connection, id, version }: Target,
    change: (document: ScimDocument) => ScimDocument,
  ): Promise<ScimResource> {
    return this.resources.edit(keyOf(connection, id), version, async (user) => {
      // To leave `active` out must never bring a leaver back.
      const document: ScimDocument = { active: user.document.active!, ...change(user.document) };
      assertComplete(USER, document);
      const { leftOut } = await this.tell(connection, user, document);
      // What an earlier request brought does not hold up this one. Nor is a leaver's request refused for being an admin's.
      if (!isDeepStrictEqual(fieldsFrom(document), fieldsFrom(user.document)))
        refuseFor(leftOut.filter(({ reason }) => document.active || reason !== 'admin'));
      return this.resources.save(user, document);
    });
  }

  private async tell(connection: Connection, user: ScimResource, document: ScimDocument): Promise<Outcome> {
    return this.put(connection, {
      subject: (await this.identityOf(user.id)).subject,
      active: document.active === true,
      fields: fieldsFrom(document, user.document),
      groups: { ids: await this.counterpartsOf(connection.id, user.id), leftOut: [] },
    });
  }

  private put(connection: Connection, report: Report): Promise<Outcome> {
    return isOfOrganization(connection) ? this.customers.put(connection, report) : this.people.put(connection, report);
  }

  /** The resource and the identity come and go together. */
  private async identityOf(id: string): Promise<Identity> {
    return found(await this.identities.owning(id), 'user');
  }

  private async forget(id: string, connectionId?: string): Promise<void> {
    const user = await this.resources.findBy({ kind: 'User', id });
    if (!user || (connectionId !== undefined && connectionId !== user.connection_id)) return;
    await this.resources.remove(id);
    await this.resources.touch(await this.members.groupIds(id));
    await this.members.clear({ user_id: id });
  }
}

function keyOf(connection: Connection, id: string): ResourceKey {
  return { connection_id: connection.id, kind: 'User', id };
}
