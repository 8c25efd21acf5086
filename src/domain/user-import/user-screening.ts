import { Injectable } from '@nestjs/common';
import { Config } from '../../platform/config/config.js';
import { InvalidInput, type FieldProblem } from '../../platform/errors.js';
import type { Rule } from '../../platform/input/fields.js';
import { fittingParts } from '../../platform/input/fitting-parts.js';
import { parseInput } from '../../platform/input/parse.js';
import { isAdminRole } from '../apis/built-in.js';
import { Identities } from '../connections/identities.js';
import type { Identity } from '../connections/identity.entity.js';
import { assertStrong } from '../credentials/password-policy.js';
import { keysOf } from '../users/addresses.js';
import type { Person } from '../users/person.js';
import { address, attributes, groupList, roleList } from '../users/user-input.js';
import { Users } from '../users/users.js';
import { ExternalRecords, isElsewhere } from './external-records.js';
import { ImportedUser, totpList, type UserBatchInput } from './import-input.js';
import { BATCH_LIMITS, clearPasswordOf, type ImportProblem } from './import-protocol.js';
import { ImportedGroups, type Counterpart } from './imported-groups.js';

/** The fields of which a partial import keeps the members that fit. */
const DIVISIBLE = new Map<string, Rule>(
  Object.entries({ attributes, address, groups: groupList, roles: roleList, totp: totpList }),
);

/** Without these, someone who was kept out would be let in. */
const VITAL = ['username', 'enabled', 'require_verified_email', 'external', 'organization_id'];
const HELD_BY_EXTERNAL = 'is held by an external person, whom no import adopts. Rename or delete that account';

/** A record that may be written. Its groups are ids, but for those that are yet to be made. */
export interface Candidate {
  index: number;
  input: ImportedUser;
  newGroups: string[];
  /** It has no username, so the address picks the person, or else becomes their username. */
  byAddress: boolean;
  /** The same person, if they are here already. */
  person?: Person;
  /** They are not the import's to change. */
  leftAlone?: boolean;
}

/** Decides, without writing, which records of a batch may be taken and whom each one stands for. */
@Injectable()
export class UserScreening {
  constructor(
    private readonly users: Users,
    private readonly groups: ImportedGroups,
    private readonly identities: Identities,
    private readonly externalRecords: ExternalRecords,
    private readonly config: Config,
  ) {}

  async screen(batch: UserBatchInput): Promise<{ candidates: Candidate[]; problems: ImportProblem[] }> {
    const findings = new Findings(batch.partial === true);
    const records: Candidate[] = [];
    for (const [index, record] of batch.users.entries()) {
      const byAddress = (record.username ?? undefined) === undefined;
      const input = await this.read(byAddress ? { ...record, username: record.email } : record, index, findings);
      if (input) records.push({ index, input, newGroups: [], byAddress });
    }
    const inputs = records.map(({ input }) => input);
    assertWithinLimits(inputs);
    const ids = inputs.flatMap(({ id }) => id ?? []);
    const logins = inputs.flatMap(({ username, email }) => (email === undefined ? [username] : [username, email]));
    const owners = new Owners(await this.users.findAll(ids, logins), await this.users.heldByClients(ids));
    const counterpartOf = await this.groups.match(batch, [...new Set(inputs.flatMap(({ groups }) => groups ?? []))]);
    const links = owners.byId.size === 0 ? [] : await this.identities.of(...owners.byId.keys());
    for (const record of records) {
      identify(record, owners, findings);
      const reason = record.person && whyLeftAlone(record.person, record.input, links);
      if (reason) findings.remark(record.index, `this person ${reason}, so imports leave them as they are`);
      else assign(record, counterpartOf, findings);
      if (!reason) disableUnverified(record, findings);
      record.leftAlone = reason !== undefined;
      if (!findings.refuses(record.index)) await this.screenPlace(record, findings);
    }
    return { candidates: records.filter(({ index }) => !findings.refuses(index)), problems: findings.problems };
  }

  private async screenPlace({ index, input, person }: Candidate, findings: Findings): Promise<void> {
    const fault = person ? undefined : await this.externalRecords.faultOf(input);
    if (fault) findings.refuse(index, fault);
    if (!person || !isElsewhere(person, input)) return;
    const message = 'is here already, and keeps their external and organization_id. Change those yourself';
    findings.remark(index, message, !person.external);
  }

  private async read(
    record: Record<string, unknown>,
    index: number,
    findings: Findings,
  ): Promise<ImportedUser | undefined> {
    try {
      const input = parseInput(ImportedUser, record);
      if (input.password !== undefined) {
        if (input.password_hash !== undefined) throw InvalidInput.of('password', 'cannot be given with password_hash');
        await assertStrong(input.password, this.config.passwordRules, [input.username, input.email ?? null]);
      }
      return input;
    } catch (error) {
      if (!(error instanceof InvalidInput)) throw error;
      const rest = new Map(Object.entries(record));
      for (const problem of error.problems) {
        const { field } = problem;
        const rule = findings.partial ? DIVISIBLE.get(field) : undefined;
        const parts = rule && fittingParts(field, rest.get(field), rule);
        if (VITAL.includes(field) || !rest.delete(field)) findings.refuse(index, problem);
        else for (const one of parts?.problems ?? [problem]) findings.drop(index, one, field === 'totp');
        if (parts?.problems.length) rest.set(field, parts.kept);
      }
      return findings.refuses(index) ? undefined : this.read(Object.fromEntries(rest), index, findings);
    }
  }
}

class Findings {
  readonly problems: ImportProblem[] = [];
  private readonly refused = new Set<number>();

  constructor(readonly partial: boolean) {}

  refuse(index: number, { field, message }: FieldProblem): void {
    this.refused.add(index);
    this.problems.push({ collection: 'users', index, message: `${field}: ${message}`, refused: true });
  }

  /** For a part that a partial import can do without. */
  drop(index: number, { field, message }: FieldProblem, looser: boolean = false): void {
    if (!this.partial) return this.refuse(index, { field, message });
    this.remark(index, `${field} left out: ${message}`, looser);
  }

  remark(index: number, message: string, looser: boolean = false): void {
    this.problems.push({
      collection: 'users',
      index,
      message,
      refused: false,
      ...(looser && { less_protected: true }),
    });
  }

  refuses(index: number): boolean {
    return this.refused.has(index);
  }
}

/** Who holds the ids and names of a batch. */
class Owners {
  readonly byId: Map<string, Person>;
  private readonly byLogin = new Map<string, Person>();
  private readonly claimed = new Set<string>();

  constructor(
    people: Person[],
    readonly clientIds: string[],
  ) {
    this.byId = new Map(people.map((person) => [person.id, person]));
    for (const person of people) {
      for (const key of [person.username_key, person.email_key]) if (key !== null) this.byLogin.set(key, person);
    }
  }

  holderOf(login: string): Person | undefined {
    return keysOf(login).flatMap((key) => this.byLogin.get(key) ?? [])[0];
  }

  /** False if an earlier record of the batch has it. */
  claim(kind: 'id' | 'login' | 'person', key: string): boolean {
    return this.claimed.size < this.claimed.add(`${kind} ${key}`).size;
  }
}

/** The username picks the person, or else the address, and an id must agree: the ids of two systems may meet by chance. */
function identify(record: Candidate, owners: Owners, findings: Findings): void {
  const { index, input } = record;
  const key = oneKeyOf(input.username);
  const holder = owners.holderOf(input.username);
  const refuse = (field: string, message: string): void => findings.refuse(index, { field, message });
  if (!owners.claim('login', key)) return refuse('username', 'is in an earlier record too');
  if (holder && oneKeyOf(holder.username) !== key && !record.byAddress)
    return refuse('username', `is the mail address of ${holder.username}`);
  const saysExternal = input.external === true || input.organization_id !== undefined;
  if (holder && holder.id !== input.id && holder.external !== saysExternal)
    return refuse(
      'username',
      holder.external ? HELD_BY_EXTERNAL : 'is taken by an internal person, and this record is of an external one',
    );
  if (input.id !== undefined && holder?.id !== input.id) {
    const other = owners.byId.get(input.id);
    if (other) return refuse('id', `belongs to ${other.username}. If that is the same person, rename them first`);
    if (holder) return refuse('username', `is taken by a user with another id (${holder.id}). Rename one of them`);
    if (owners.clientIds.includes(input.id)) return refuse('id', 'is the id of a client');
    if (!owners.claim('id', input.id)) return refuse('id', 'is in an earlier record too');
  }
  if (holder && !owners.claim('person', holder.id)) return refuse('username', 'is in an earlier record too');
  record.person = holder;
  const emailKey = input.email === undefined ? key : oneKeyOf(input.email);
  if (emailKey === key) return;
  const other = owners.holderOf(input.email!);
  if (other ? other === holder : owners.claim('login', emailKey)) return;
  findings.drop(index, {
    field: 'email',
    message: other ? `is taken by ${other.username}` : 'is in an earlier record too',
  });
  delete input.email;
}

/** The same for both spellings of an international address. */
function oneKeyOf(login: string): string {
  return keysOf(login).sort()[0]!;
}

function disableUnverified({ index, input, person }: Candidate, findings: Findings): void {
  if (!input.require_verified_email || input.enabled === false || input.email_verified || person?.email_verified)
    return;
  input.enabled = false;
  if (findings.refuses(index)) return;
  findings.remark(
    index,
    'is disabled: they could not sign in until they verified their address. Check it, set email_verified, and enable them',
  );
}

function whyLeftAlone({ id, roles, external }: Person, input: ImportedUser, links: Identity[]): string | undefined {
  if (roles.some(isAdminRole)) return 'holds a grantkeep: role';
  // A stranger may have taken the address first.
  if (external && input.id !== id) return 'is external, and the record does not give their id';
  const owner = links.find(({ owned_user_id }) => owned_user_id === id);
  return owner && `comes from the connection ${owner.connection_id}`;
}

function assign(record: Candidate, counterpartOf: (name: string) => Counterpart, findings: Findings): void {
  const { index, input } = record;
  input.roles = input.roles?.filter((role) => {
    if (!isAdminRole(role)) return true;
    findings.drop(index, { field: 'role', message: `no import may give ${role}. Give it yourself afterwards` });
    return false;
  });
  input.groups = input.groups?.flatMap((name) => {
    const { group, complaint } = counterpartOf(name);
    if (complaint) findings.drop(index, { field: 'group', message: complaint });
    else if (!group) record.newGroups.push(name);
    return complaint ? [] : (group?.id ?? name);
  });
}

function assertWithinLimits(inputs: ImportedUser[]): void {
  const { clearPasswords, assignments } = BATCH_LIMITS;
  if (inputs.filter((input) => clearPasswordOf(input) !== undefined).length > clearPasswords) {
    throw InvalidInput.of('users', `must hold at most ${clearPasswords} passwords in the clear`);
  }
  if (inputs.reduce((sum, { groups = [], roles = [] }) => sum + groups.length + roles.length, 0) > assignments) {
    throw InvalidInput.of('users', `must hold at most ${assignments} groups and roles in all`);
  }
}
