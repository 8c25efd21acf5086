import type { ImportResult } from '../domain/provisioning/imports/import-protocol.js';
import { InvalidInput, OperatorError } from '../platform/errors.js';
import { AdminApi } from './admin-api.js';
import { Unreadable } from './files/text.js';
import type { Action, RemarkOn } from './import/actions.js';
import { peopleIn, readExport, type RealmExport } from './import/keycloak/export-files.js';
import { optional } from './import/keycloak/format/readers.js';
import { user as readUser, type KeycloakUser } from './import/keycloak/format/users.js';
import { IdentityBook } from './import/keycloak/identities.js';
import { People } from './import/keycloak/people.js';
import { convertRealm, type Setup } from './import/keycloak/realm.js';
import { RoleBook } from './import/keycloak/role-book.js';
import type { ImportOptions } from './import/options.js';
import { Progress } from './import/progress.js';
import { Report } from './import/report.js';
import { sendUsers, type ImportSettings, type UserRecord } from './import/send-users.js';
import { print } from './output.js';
import { loadSettings } from './settings.js';

export interface ImportKeycloakOptions extends ImportOptions {
  realm?: string;
}

/** What to call a record of each collection, and what a remark of the server's about it asks for. */
const COLLECTIONS: Record<keyof Setup, [noun: string, action: Action]> = {
  roles: ['role', 'recreate'],
  groups: ['group', 'recreate'],
  apis: ['API', 'update_app'],
  clients: ['client', 'update_app'],
  connections: ['connection', 'connect'],
};

/** Takes what it can and reports the rest: a realm is not a file that one can correct and try again. */
export async function importKeycloak(paths: string[], options: ImportKeycloakOptions): Promise<void> {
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
  const remarkOn: RemarkOn = (where) => (action, message) => report.remark(where, message, action);
  const source = await readExport(paths, options.realm, remarkOn);
  const { realm } = source;
  const book = new RoleBook(realm, remarkOn);
  const setup = convertRealm(source, book, remarkOn);
  const settings = { source: `keycloak:${realm.realm}`, dry_run: options.dryRun === true, group_map: options.mapGroup };
  const refused = await sendSetup(admin, settings, setup, report);
  const identities = new IdentityBook(
    realm,
    setup.connections.filter((one) => !refused.has(one)),
  );
  const people = new People(realm, book);
  const progress = new Progress(options.dryRun ? 'Checking people' : 'Importing people');

  async function* records(): AsyncGenerator<UserRecord> {
    let hasFactorGroup = false;
    for await (const { where, user: given } of usersIn(source, people, remarkOn, progress)) {
      const linked = identities.of(given).map(({ connection_id }) => connection_id);
      const user = people.convert(given, linked, remarkOn(where));
      // Made only if someone needs it, and before their batch, which would make a group that demands nothing.
      if (!hasFactorGroup && (hasFactorGroup = user.groups[0] === people.factorGroup.name))
        await sendSetup(admin, settings, { groups: [people.factorGroup] }, report);
      yield { where, user: options.verifiedEmails ? { ...user, email_verified: true } : user };
    }
  }
  await sendUsers(admin, { ...settings, partial: true }, records(), report, progress);
  // The first pass has made its remarks.
  if (!options.dryRun)
    await identities.send(
      admin,
      usersIn(source, people, () => () => undefined),
      report,
    );
}

/** Gives the records that the server refused. */
async function sendSetup(
  admin: AdminApi,
  settings: ImportSettings,
  setup: Partial<Setup>,
  report: Report,
): Promise<Set<object>> {
  const result = await admin.call<ImportResult>('/imports/setup', { ...settings, ...setup }).catch((error: unknown) => {
    throw error instanceof InvalidInput ? new OperatorError(`The server refused the realm. ${error.message}`) : error;
  });
  report.count(result);
  const refusals = new Set<object>();
  for (const { collection, index, message, refused, looser } of result.problems) {
    const record = setup[collection as keyof Setup]![index]!;
    const [noun, action] = COLLECTIONS[collection as keyof Setup];
    const where = `${noun} ${String(record.client_id ?? record.identifier ?? record.name)}`;
    const isLooser = looser || (refused && collection === 'groups' && record.require_mfa);
    report.remark(
      where,
      refused ? `left out: ${message}` : message,
      isLooser ? 'tighten' : refused ? 'recreate' : action,
    );
    if (refused) refusals.add(record);
  }
  return refusals;
}

async function* usersIn(
  source: RealmExport,
  people: People,
  remarkOn: RemarkOn,
  progress?: Progress,
): AsyncGenerator<{ where: string; user: KeycloakUser }> {
  let count = 0;
  for await (const { json, federated } of peopleIn(source)) {
    count++;
    if (progress) progress.share = count / source.people;
    const where = `user ${[json.username, json.id].find((name) => typeof name === 'string') ?? `number ${count}`}`;
    const read = optional(readUser)(json, { where, path: '', remarkOn });
    const user = read && federated ? people.completed(read, remarkOn(where)) : read;
    if (user) yield { where, user };
  }
}
