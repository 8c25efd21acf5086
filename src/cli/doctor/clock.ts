import type { DataSource } from 'typeorm';
import { SECOND, toRfc3339, type Clock } from '../../platform/clock.js';
import type { Config } from '../../platform/config/config.js';
import { ask } from './ask.js';
import { failed, problemsOr, skipped, type Finding } from './finding.js';

const TOLERANCE = 5 * SECOND;
const FIX = 'Run NTP on every node, proxy and database server, for instance by "timedatectl set-ntp true".';

/** Compares this machine's clock with the others in reach. It asks no time server. */
export async function checkClock(
  config: Config,
  source: DataSource | undefined,
  serverAnswers: boolean,
  clock: Clock,
): Promise<Finding[]> {
  const compared: string[] = [];
  const compare = async (name: string, read: () => Promise<number>): Promise<Finding | false> => {
    const [before, theirs, after] = [clock.now(), await read(), clock.now()];
    if (Number.isNaN(theirs)) return false;
    compared.push(name);
    // The time that the answer took counts in its favour.
    const ahead = Math.max(0, theirs - after) || Math.min(0, theirs - before);
    const gap = `${Math.round(Math.abs(ahead) / SECOND)} seconds ${ahead > 0 ? 'ahead of' : 'behind'}`;
    return Math.abs(ahead) > TOLERANCE && failed(`The clock of ${name} is ${gap} this machine's.`, FIX);
  };
  const problems = [
    serverAnswers && (await compare(config.issuer.origin, () => timeOfServer(config))),
    source && config.databaseUrl && (await compare('the database', () => timeOfMysql(source))),
  ];
  const latest = source && (await timeOfLatestEvent(source));
  if (latest !== undefined) {
    compared.push('the audit log');
    const message = `The audit log has an event of ${toRfc3339(latest)}: a node's clock was ahead, or this one is behind.`;
    problems.push(latest > clock.now() + TOLERANCE && failed(message, FIX));
  }
  if (compared.length === 0) return [skipped('There is no other clock in reach.')];
  return problemsOr(`This machine's clock agrees with ${new Intl.ListFormat('en').format(compared)}.`, ...problems);
}

async function timeOfServer(config: Config): Promise<number> {
  return Date.parse((await ask(config, config.issuer.url('/health/live'))).headers.date ?? '');
}

async function timeOfMysql(source: DataSource): Promise<number> {
  const [row] = await source.query<{ seconds: number }[]>('SELECT UNIX_TIMESTAMP() AS seconds');
  return Number(row!.seconds) * SECOND;
}

async function timeOfLatestEvent(source: DataSource): Promise<number | undefined> {
  const rows = await source.query<{ occurred_at: number }[]>(
    'SELECT occurred_at FROM audit_events ORDER BY id DESC LIMIT 1',
  );
  return rows[0]?.occurred_at;
}
