import { Injectable } from '@nestjs/common';
import { Mailer } from '../../platform/mail/mailer.js';
import type { Actor } from '../../platform/request-context.js';
import { AuditSearch } from '../audit/audit-search.js';
import type { RefusalRecord } from '../audit/refusal.entity.js';
import { Refusals } from '../audit/refusals.js';
import type { Connection } from '../connections/connection.entity.js';
import { Connections } from '../connections/connections.js';
import { Identities } from '../connections/identities.js';
import type { Identity } from '../connections/identity.entity.js';
import type { Factor } from '../credentials/credential.entity.js';
import { Factors } from '../credentials/factors.js';
import { Lockouts, type LockedUntil } from '../credentials/lockouts.js';
import { Passwords } from '../credentials/passwords.js';
import { RecoveryCodes } from '../credentials/recovery-codes.js';
import { domainOf } from '../users/addresses.js';
import { GroupOwners } from '../users/group-owners.js';
import type { Person } from '../users/person.js';
import { UserDisabled } from '../users/user-events.js';
import { Users } from '../users/users.js';
import { ActorNames, type NamedActor } from './actor-names.js';

export const LAST_REFUSALS = 10;
export const OBSTACLES = ['disabled', 'locked_out', 'source_off', 'no_credentials'] as const;
export type Obstacle = (typeof OBSTACLES)[number];

export interface Source {
  identity: Identity;
  connection: Connection;
  owns: boolean;
  /** It checks who they are. A SCIM client only describes them. */
  signsIn: boolean;
}

interface Facts {
  person: Person;
  lockedUntil: LockedUntil;
  sources: Source[];
  hasPassword: boolean;
  /** A provider will take them by their address, though they may not have come that way yet. */
  awaitedBy: Connection | undefined;
  factors: Factor[];
}

export interface SignInStatus extends Facts {
  obstacles: Obstacle[];
  passwordIsTooOld: boolean;
  canMail: boolean;
  isPrivileged: boolean;
  disabledBy: NamedActor[];
  recoveryCodesLeft: number;
  refusals: RefusalRecord[];
}

/** Answers "why can't this person sign in?". */
@Injectable()
export class SignInStatuses {
  constructor(
    private readonly users: Users,
    private readonly owners: GroupOwners,
    private readonly passwords: Passwords,
    private readonly factors: Factors,
    private readonly recoveryCodes: RecoveryCodes,
    private readonly lockouts: Lockouts,
    private readonly identities: Identities,
    private readonly connections: Connections,
    private readonly refusals: Refusals,
    private readonly audit: AuditSearch,
    private readonly names: ActorNames,
    private readonly mailer: Mailer,
  ) {}

  async of(userId: string): Promise<SignInStatus> {
    const person = await this.users.get(userId);
    const facts: Facts = {
      person,
      awaitedBy: await this.providerLinking(person),
      lockedUntil: await this.lockouts.lockedUntil(userId),
      sources: await this.sourcesOf(userId),
      hasPassword: (await this.passwords.holders([userId])).has(userId),
      factors: await this.factors.of(userId),
    };
    return {
      ...facts,
      obstacles: obstaclesIn(facts),
      passwordIsTooOld: await this.passwords.isTooOld(userId),
      canMail: this.mailer.isConfigured && person.email !== null,
      isPrivileged: await this.owners.isPrivileged(person),
      disabledBy: await Promise.all((await this.disablers(facts)).map((actor) => this.names.of(actor))),
      recoveryCodesLeft: await this.recoveryCodes.countLeft(userId),
      refusals: (await this.refusals.list({ limit: LAST_REFUSALS }, { user_id: userId })).items,
    };
  }

  private async providerLinking(person: Person): Promise<Connection | undefined> {
    if (await this.owners.isPrivileged(person)) return undefined;
    if (person.organization_id !== null) return (await this.connections.providersOf(person.organization_id))[0];
    const providers = (await this.connections.providers()).filter(({ external }) => external === person.external);
    return providers.find(({ settings }) => settings.link_domains?.includes(domainOf(person.email ?? '')));
  }

  private async sourcesOf(userId: string): Promise<Source[]> {
    const sources: Source[] = [];
    for (const identity of await this.identities.of(userId)) {
      const connection = await this.connections.find(identity.connection_id);
      const owns = identity.owned_user_id !== null;
      if (connection) sources.push({ identity, connection, owns, signsIn: this.connections.signsIn(connection) });
    }
    return sources;
  }

  /** An admin, the source that owns them, or both. For what release 0.1.0 did, only the audit log knows. */
  private async disablers({ person, sources }: Facts): Promise<Actor[]> {
    if (person.enabled) return [];
    const filter = { user_id: person.id, types: [UserDisabled.name] };
    const recorded = person.disabled_by ?? (await this.audit.list({ limit: 1 }, filter)).items[0]?.actor;
    const source = sources.find(({ owns, identity }) => owns && !identity.active);
    if (!source) return [recorded ?? {}];
    const bySource = { connection_id: source.connection.id };
    return recorded && recorded.connection_id === undefined ? [recorded, bySource] : [bySource];
  }
}

function obstaclesIn({ person, lockedUntil, sources, hasPassword, factors, awaitedBy }: Facts): Obstacle[] {
  const ways = sources.filter(({ signsIn }) => signsIn);
  const hasOwnWay = hasPassword || factors.some(({ type }) => type === 'passkey');
  const found: Record<Obstacle, boolean> = {
    disabled: !person.enabled,
    locked_out: lockedUntil.password !== null || lockedUntil.second_factor !== null,
    source_off: !hasOwnWay && ways.length > 0 && ways.every(({ connection }) => !connection.enabled),
    no_credentials: !hasOwnWay && ways.length === 0 && !awaitedBy,
  };
  return OBSTACLES.filter((obstacle) => found[obstacle]);
}
