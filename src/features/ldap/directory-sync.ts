import { setImmediate as nextTurn } from 'node:timers/promises';
import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Connections } from '../../domain/connections/connections.js';
import { Identities } from '../../domain/connections/identities.js';
import type { Identity } from '../../domain/connections/identity.entity.js';
import { MAX_LISTED, type SyncRequest } from '../../domain/connections/sync-ending.js';
import { Users } from '../../domain/users/users.js';
import { Clock, SECOND } from '../../platform/clock.js';
import { randomId } from '../../platform/crypto/secrets.js';
import { Jobs } from '../../platform/jobs.js';
import { Log } from '../../platform/log.js';
import { Directories, type LdapConnection } from './directories.js';
import { DirectoryUnavailable } from './directory-errors.js';
import { missingAmong } from './directory-groups.js';
import type { DirectoryPerson } from './directory-person.js';
import type { Directory } from './directory.js';
import { layoutOf } from './layout.js';
import { SyncReport, type Ending } from './sync-result.js';
import { SyncStates, type Lease } from './sync-states.js';
import { stopFor } from './sync-stops.js';
import { SyncWriter, type Known, type Reading, type Run } from './sync-writer.js';

const JOB = 'directory-sync';
const IDENTITIES_PER_QUERY = 1000;

class Interrupted extends Error {}

/** Reads a directory whole, judges what it read, and only then changes anyone. */
@Injectable()
export class DirectorySync implements OnModuleInit {
  constructor(
    private readonly identities: Identities,
    private readonly connections: Connections,
    private readonly directories: Directories,
    private readonly states: SyncStates,
    private readonly writer: SyncWriter,
    private readonly users: Users,
    private readonly jobs: Jobs,
    private readonly clock: Clock,
    private readonly log: Log,
  ) {}

  onModuleInit(): void {
    this.jobs.every(JOB, 15 * SECOND, (stopping) => this.runDue(stopping));
  }

  /** Does not wait for the sync. */
  async request(connection: LdapConnection, request: SyncRequest): Promise<void> {
    await this.states.request(connection, request);
    this.jobs.nudge(JOB);
  }

  private async runDue(stopping: AbortSignal): Promise<void> {
    for (const { id } of (await this.connections.companyWide()).filter(({ type }) => type === 'ldap')) {
      // Read again: the sync before this one may have taken minutes.
      const connection: LdapConnection | undefined = await this.connections.find(id, 'ldap');
      const lease = connection && !stopping.aborted && (await this.states.claim(connection));
      if (lease) await this.runUnder(lease, connection, stopping);
    }
  }

  private async runUnder(lease: Lease, connection: LdapConnection, stopping: AbortSignal): Promise<void> {
    const [started_at, report, dry] = [this.clock.now(), new SyncReport(), lease.request?.dry_run === true];
    const carryOn = async (): Promise<void> => {
      // SQLite answers without ever yielding to other requests.
      await nextTurn();
      if (stopping.aborted) throw new Interrupted('The server was shut down.');
      if (!(await this.states.renew(lease))) throw new Interrupted('Another node took over.');
      const current = await this.connections.find(connection.id);
      if (current?.version !== connection.version || !(current.enabled || dry))
        throw new Interrupted('The connection was changed meanwhile.');
    };
    const ending = await this.sync({ connection, dry, report, carryOn }, lease).catch((error) => this.failure(error));
    await this.states.release(lease, { ...ending, ...report, started_at, finished_at: this.clock.now() });
  }

  private async sync(run: Run, { request, groups_seen }: Lease): Promise<Ending> {
    const { connection, report } = run;
    // Before the directory is read, so that someone who first signs in meanwhile is not taken for a leaver.
    const known = await this.knownTo(run);
    const reading = await this.directories.ask(connection, (directory) => this.read(run, directory, known));
    const { people, tree, leavers } = reading;
    Object.assign(report.counts, { read: people.length, groups: tree?.size ?? 0 });
    report.missing_groups = tree && missingAmong(connection, tree.groups).slice(0, MAX_LISTED);
    const listed = leavers.slice(0, MAX_LISTED).map(({ user_id }) => user_id);
    report.disabling = (await this.users.findAll(listed, [])).map(({ username }) => username).sort();
    const findings = {
      people: people.length,
      groups: tree?.size,
      groupsBefore: groups_seen,
      activeBefore: [...known.values()].filter(({ active }) => active).length,
      leavers: leavers.map(({ subject }) => subject),
    };
    const stop = stopFor(findings, layoutOf(connection.settings).max_disabled_percent);
    if (stop && stop.id !== request?.confirm) return stop;
    await this.writer.write(run, reading);
    const message = run.dry ? 'This is what a sync would do. Nothing was changed.' : 'The sync is complete.';
    return { id: randomId(), outcome: 'done', reason: null, message };
  }

  private async read({ report, carryOn }: Run, directory: Directory, known: Map<string, Known>): Promise<Reading> {
    directory.onPage = carryOn;
    const withoutId: string[] = [];
    const people = new Map<string, DirectoryPerson>();
    for (const person of await directory.everyone((dn) => withoutId.push(dn))) people.set(person.subject, person);
    const active = [...known.values()].filter((identity) => identity.active);
    // Paging can miss an entry that moves meanwhile, so no one is disabled before they were asked for by id.
    const missing = active.map(({ subject }) => subject).filter((subject) => !people.has(subject));
    for (const person of people.size > 0 ? await directory.withIds(missing) : []) people.set(person.subject, person);
    const tree = await directory.groupTree();
    for (const dn of withoutId) report.skip(dn, `has no ${directory.layout.idAttribute}`);
    const leavers = active.filter(({ subject }) => !people.get(subject)?.active);
    return { people: [...people.values()], tree, known, leavers };
  }

  private async knownTo({ connection: { id: connection_id }, carryOn }: Run): Promise<Map<string, Known>> {
    const known = new Map<string, Known>();
    for (let last: string | undefined = ''; last !== undefined; await carryOn()) {
      const rows: Identity[] = await this.identities.after(connection_id, last, IDENTITIES_PER_QUERY);
      for (const { subject, user_id, active, digest } of rows) known.set(subject, { subject, user_id, active, digest });
      last = rows[IDENTITIES_PER_QUERY - 1]?.subject;
    }
    return known;
  }

  private failure(error: unknown): Ending {
    const failed = { id: randomId(), outcome: 'failed' } as const;
    if (error instanceof DirectoryUnavailable)
      return { ...failed, reason: 'directory_failed', message: `${error.detail} Nothing was changed.` };
    if (!(error instanceof Interrupted)) this.log.error('A directory sync failed', error);
    const cause = error instanceof Interrupted ? error.message : 'Something went wrong on our side; the log has it.';
    return { ...failed, reason: 'interrupted', message: `${cause} The next sync does the rest.` };
  }
}
