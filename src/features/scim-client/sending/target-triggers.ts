import { isDeepStrictEqual } from 'node:util';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { ClientCreated, ClientDeleted, ClientUpdated } from '../../../domain/clients/client-events.js';
import {
  MemberAdded,
  MemberRemoved,
  MemberUpdated,
  OrganizationDeleted,
  OrganizationUpdated,
} from '../../../domain/organizations/organization-events.js';
import type { UserFields } from '../../../domain/users/person.js';
import {
  GroupDeleted,
  GroupUpdated,
  MembershipExpired,
  MembershipGiven,
  UserCreated,
  UserDeleted,
  UserUpdated,
  type OfUser,
} from '../../../domain/users/user-events.js';
import { Events, type Envelope, type EventType } from '../../../platform/events/events.js';
import { SamlAppCreated, SamlAppDeleted, SamlAppUpdated } from '../../saml-idp/index.js';
import { TargetSyncs } from '../comparison/target-syncs.js';
import { ScimTargetCreated, ScimTargetUpdated } from '../targets/scim-target-events.js';
import { ScimTarget } from '../targets/scim-target.entity.js';
import { ScimTargets } from '../targets/scim-targets.js';
import { TargetLedgers } from './target-ledgers.js';
import { TargetQueue } from './target-queue.js';

/** What of an app says who may use it. */
const ADMISSION = ['enabled', 'allowed_groups', 'allow_external', 'allowed_organizations', 'require_organization'];

/** Notes, in the commit of each change, who must be looked at. It sends nothing, and costs other events no statement. */
@Injectable()
export class TargetTriggers implements OnModuleInit {
  private readonly reactions = new Map<string, (all: never[]) => Promise<void>>();

  constructor(
    private readonly events: Events,
    private readonly targets: ScimTargets,
    private readonly ledgers: TargetLedgers,
    private readonly queue: TargetQueue,
    private readonly syncs: TargetSyncs,
  ) {}

  onModuleInit(): void {
    this.onPerson(UserCreated, () => false, false);
    this.onPerson(UserUpdated, ({ before, after }) => hasLost(before, after));
    this.onPerson(UserDeleted, () => true);
    this.onPerson(MembershipGiven, () => false);
    this.onPerson(MembershipExpired, () => true);
    this.onPerson(MemberAdded, () => false);
    this.onPerson(MemberUpdated, () => false);
    this.onPerson(MemberRemoved, () => true);

    this.onMany(GroupUpdated, ({ before, after }, { settings }) => settings.push_groups && before.name !== after.name);
    this.onMany(GroupDeleted, () => true);
    this.onMany(OrganizationUpdated, ({ before, after }) => before.enabled !== after.enabled);
    this.onMany(OrganizationDeleted, () => true);
    for (const type of [ClientCreated, ClientUpdated, ClientDeleted, SamlAppCreated, SamlAppUpdated, SamlAppDeleted])
      this.onMany<{ client_id: string; before?: object; after?: object }>(
        type,
        ({ client_id, before, after }, { settings }) =>
          client_id === settings.client_id && !isDeepStrictEqual(admissionOf(before), admissionOf(after)),
      );
    for (const type of [ScimTargetCreated, ScimTargetUpdated])
      this.onMany<{ scim_target_id: string }>(type, ({ scim_target_id }, { id }) => scim_target_id === id);

    this.events.onBatch((envelopes) => this.react(envelopes));
  }

  /** The events of a batch are of one type. */
  private async react(envelopes: Envelope[]): Promise<void> {
    await this.reactions.get(envelopes[0]!.type)?.(envelopes.map(({ data }) => data as never));
  }

  /** @param isLoss Whether the person themselves has lost something, so that removing them needs no review. */
  private onPerson<Data extends OfUser>(
    type: EventType<Data>,
    isLoss: (data: Data) => boolean,
    urgent: boolean = true,
  ): void {
    this.reactions.set(type.name, async (all: Data[]) => {
      const idsOf = (some: Data[]): string[] => some.map(({ user_id }) => user_id);
      for (const { ledger_id } of await this.targets.enabled()) {
        await this.ledgers.release(ledger_id, idsOf(all.filter(isLoss)));
        await this.queue.add(ledger_id, 'user', idsOf(all), urgent);
      }
    });
  }

  private onMany<Data>(type: EventType<Data>, concerns: (data: Data, target: ScimTarget) => boolean): void {
    this.reactions.set(type.name, async (all: Data[]) => {
      for (const target of await this.targets.enabled())
        if (all.some((data) => concerns(data, target))) await this.syncs.review(target);
    });
  }
}

function hasLost(before: UserFields, after: UserFields): boolean {
  const hasMoved = before.external !== after.external || before.organization_id !== after.organization_id;
  return !after.enabled || hasMoved || before.groups.some((group) => !after.groups.includes(group));
}

function admissionOf(app: object | undefined): unknown[] | undefined {
  return app && ADMISSION.map((field) => (app as Record<string, unknown>)[field]);
}
