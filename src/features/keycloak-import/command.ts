import { AdminApi } from '../../cli/kit/admin-api.js';
import { Unreadable } from '../../cli/kit/files/text.js';
import type { Action, Remark } from '../../cli/kit/import/actions.js';
import type { ImportOptions } from '../../cli/kit/import/options.js';
import { Progress } from '../../cli/kit/import/progress.js';
import { Report, type Kind } from '../../cli/kit/import/report.js';
import { sendUsers, type ImportSettings, type UserRecord } from '../../cli/kit/import/send-users.js';
import { print } from '../../cli/kit/output.js';
import { loadSettings } from '../../cli/kit/settings.js';
import type { ImportProblem, ImportResult } from '../../domain/user-import/import-protocol.js';
import { domainOf } from '../../domain/users/addresses.js';
import { InvalidInput, OperatorError } from '../../platform/errors.js';
import { connectionId } from './realm/connection-parts.js';
import { peopleIn, readExport, type RealmExport } from './realm/export-files.js';
import { optional } from './realm/format/readers.js';
import { user as readUser, type KeycloakUser } from './realm/format/users.js';
import { HeldRemarks } from './realm/held-remarks.js';
import { IdentityBook } from './realm/identities.js';
import { MemberBook } from './realm/member-book.js';
import { People, subOf } from './realm/people.js';
import { convertRealm, type Setup } from './realm/realm.js';
import { RoleBook } from './realm/role-book.js';
import { NameIdBook } from './realm/saml/name-id-book.js';
import { sendEach } from './realm/send-each.js';

export interface ImportKeycloakOptions extends ImportOptions {
  realm?: string;
  keycloakUrl?: string;
  companyDomains?: string;
}

type Fields = Record<string, unknown>;

/** What to call a record of each collection, and what a remark of the server's about it asks for. */
const COLLECTIONS: Record<keyof Setup, [noun: string, action: Action, kind: Kind]> = {
  organizations: ['organization', 'recreate', 'organizations'],
  roles: ['role', 'recreate', 'roles'],
  groups: ['group', 'recreate', 'groups'],
  apis: ['API', 'update_app', 'APIs'],
  clients: ['client', 'update_app', 'clients'],
  saml_keys: ['SAML key', 'update_app', 'SAML keys'],
  saml_apps: ['client', 'update_app', 'SAML apps'],
  connections: ['connection', 'connect', 'connections'],
};

/** Takes what it can and reports the rest: a realm is not a file that one can correct and try again. */
export async function importKeycloak(paths: string[], options: ImportKeycloakOptions): Promise<void> {
  if (
    options.keycloakUrl !== undefined &&
    !(/^https?:\/\/[^\s?#@]+$/.test(options.keycloakUrl) && URL.canParse(options.keycloakUrl))
  )
    throw new OperatorError(
      '--keycloak-url must be where Keycloak was, such as https://sso.example.com or https://sso.example.com/auth',
    );
  const admin = new AdminApi(loadSettings());
  let report = new Report();
  try {
    await importRealm(admin, paths, options, report);
  } catch (error) {
    if (!(error instanceof Unreadable) || !options.json) throw error;
    // Remarks on a realm that is refused would only hide why.
    if (report.created + report.updated === 0) report = new Report();
    report.refuse(error.where, error.fault);
    process.exitCode = 1;
  }
  print(options, report, [...report.problemLines(), report.summary(options.dryRun === true)].join('\n'));
}

async function importRealm(
  admin: AdminApi,
  paths: string[],
  options: ImportKeycloakOptions,
  report: Report,
): Promise<void> {
  const held = new HeldRemarks(report);
  const remarkOn = held.on;
  const source = await readExport(paths, options.realm, remarkOn);
  const { realm } = source;
  const book = new RoleBook(realm, remarkOn);
  const setup = convertRealm(source, book, remarkOn, options.keycloakUrl);
  const settings = { source: `keycloak:${realm.realm}`, dry_run: options.dryRun === true, group_map: options.mapGroup };
  const refused = await sendSetup(admin, settings, setup, report, held);
  const identities = new IdentityBook(
    realm,
    setup.connections.filter((one) => !refused.has(one)),
  );
  const nameIds = new NameIdBook(setup.saml_apps.filter((one) => !refused.has(one)));
  const companyDomains = (options.companyDomains ?? '')
    .split(/[\s,]+/)
    .filter(Boolean)
    .map((name) => domainOf(`@${name}`));
  const members = new MemberBook(realm, (index) => !refused.has(setup.organizations[index]!), companyDomains);
  const usernameOf = (user: KeycloakUser): string | undefined => members.usernameOf(user);
  const keyFor = (user: KeycloakUser): string => keyOf(user.id ? subOf(user.id) : undefined, usernameOf(user));
  const people = new People(realm, book);
  const progress = new Progress(options.dryRun ? 'Checking people' : 'Importing people');
  const leftOut = new Set<string>();

  async function* records(): AsyncGenerator<UserRecord> {
    let hasFactorGroup = false;
    for await (const { where, user: given, remarks, remark } of usersIn(source, people, report, progress)) {
      const asMember = members.fieldsOf(given, remark);
      const key = keyFor(given);
      if (!asMember) {
        leftOut.add(key);
        for (const [action, message] of remarks) report.remark(where, message, action);
        continue;
      }
      // A dry run has made no organization.
      if (options.dryRun) delete asMember.organization_id;
      const linked = identities.of(given).map(({ connection_id }) => connection_id);
      const user = { ...people.convert(nameIds.rest(given), linked, remark), ...asMember };
      // Made only if someone needs it, and before their batch, which would make a group that demands nothing.
      if (!hasFactorGroup && (hasFactorGroup = user.groups[0] === people.factorGroup.name))
        await sendSetup(admin, settings, { groups: [people.factorGroup] }, report);
      const hasLinks = linked.length + nameIds.of(given, remark).length + members.of(given).length > 0;
      const onRefused = (): void => void (hasLinks && leftOut.add(key));
      yield { where, user: options.verifiedEmails ? { ...user, email_verified: true } : user, remarks, onRefused };
    }
  }
  await sendUsers(admin, { ...settings, partial: true }, records(), report, progress);
  if (options.dryRun) return;
  const onLoss = ({ user_id, username }: { user_id?: string; username: string }, message: string): void => {
    if (!leftOut.has(keyOf(user_id, username))) report.remark(`user ${username}`, message, 'help_user');
  };
  // The first pass has made its remarks.
  await sendEach(admin, identities, usersIn(source, people), usernameOf, onLoss);
  await sendEach(admin, nameIds, usersIn(source, people), usernameOf, onLoss);
  // Someone who was left out may have a namesake here, who must not join in their place.
  async function* imported(): AsyncGenerator<{ user: KeycloakUser }> {
    for await (const one of usersIn(source, people)) if (!leftOut.has(keyFor(one.user))) yield one;
  }
  await sendEach(admin, members, imported(), usernameOf, onLoss);
}

function keyOf(id: string | undefined, username: string | undefined): string {
  return `${id} ${username}`;
}

/** Gives the records that the server refused. */
async function sendSetup(
  admin: AdminApi,
  settings: ImportSettings,
  setup: Partial<Setup>,
  report: Report,
  held?: HeldRemarks,
): Promise<Set<object>> {
  const result = await admin.call<ImportResult>('/imports/setup', { ...settings, ...setup }).catch((error: unknown) => {
    throw error instanceof InvalidInput ? new OperatorError(`The server refused the realm. ${error.message}`) : error;
  });
  report.count(result);
  const recordOf = ({ collection, index }: ImportProblem): Fields => setup[collection as keyof Setup]![index]!;
  const refusals = new Set(result.problems.filter(({ refused }) => refused).map(recordOf));
  const [taken, lost] = [new Set<string>(), new Set<string>()];
  for (const [collection, records] of Object.entries(setup)) {
    const [noun, , kind] = COLLECTIONS[collection as keyof Setup];
    report.countKind(kind, records.filter((record) => !refusals.has(record)).length);
    for (const record of records) {
      const place =
        collection === 'connections'
          ? `${record.type === 'ldap' ? 'ldap' : 'provider'} ${String(record.id)}`
          : placeOf(noun, record);
      (refusals.has(record) ? lost : taken).add(place);
    }
  }
  held?.release((where) => lost.has(inOurTerms(where)) && !taken.has(inOurTerms(where)));
  for (const problem of result.problems) {
    const [{ collection, message, refused, less_protected }, record] = [problem, recordOf(problem)];
    if (!refused && refusals.has(record)) continue;
    const [noun, action] = COLLECTIONS[collection as keyof Setup];
    const where = placeOf(noun, record);
    const isLooser = less_protected || (refused && collection === 'groups' && record.require_mfa);
    report.remark(
      where,
      refused ? `left out: ${message}` : message,
      isLooser ? 'tighten' : refused ? 'recreate' : action,
    );
  }
  return refusals;
}

function placeOf(noun: string, record: Fields): string {
  return `${noun} ${String(record.client_id ?? record.entity_id ?? record.identifier ?? record.name)}`;
}

/** Remarks call a connection what Keycloak does. */
function inOurTerms(where: string): string {
  const [, kind, name = ''] = /^(user federation|identity provider) (.*)$/s.exec(where) ?? [];
  return kind ? `${kind === 'user federation' ? 'ldap' : 'provider'} ${connectionId(name)}` : where;
}

/** Each comes with the remarks on them so far, and a way to add more. */
async function* usersIn(
  source: RealmExport,
  people: People,
  report?: Report,
  progress?: Progress,
): AsyncGenerator<{ where: string; user: KeycloakUser; remarks: [Action, string][]; remark: Remark }> {
  let count = 0;
  for await (const { json, federated } of peopleIn(source)) {
    count++;
    if (progress) progress.share = count / source.people;
    const where = `user ${[json.username, json.id].find((name) => typeof name === 'string') ?? `number ${count}`}`;
    const remarks: [Action, string][] = [];
    const remark: Remark = (action, message) => void remarks.push([action, message]);
    const read = optional(readUser)(json, { where, path: '', remarkOn: () => remark });
    const user = read && federated ? people.completed(read, remark) : read;
    if (user) yield { where, user, remarks, remark };
    else for (const [action, message] of remarks) report?.remark(where, message, action);
  }
}
