import { Unavailable } from '../errors.js';

function codeOf(error: unknown): string {
  const { code } = (error ?? {}) as { code?: unknown };
  return typeof code === 'string' ? code : '';
}

export function isDuplicateKey(error: unknown): boolean {
  return /^(ER_DUP_ENTRY|SQLITE_CONSTRAINT_(UNIQUE|PRIMARYKEY))$/.test(codeOf(error));
}

/** For a dry run, which has no driver to throw one. */
export function duplicateKey(): Error {
  return Object.assign(new Error('Another row has that key.'), { code: 'ER_DUP_ENTRY' });
}

export function isDeadlock(error: unknown): boolean {
  return codeOf(error) === 'ER_LOCK_DEADLOCK';
}

/** The statement has failed, and its transaction has not. MariaDB answers NOWAIT as it does a wait that has run out. */
export function isRowHeld(error: unknown): boolean {
  return /^ER_LOCK_(WAIT_TIMEOUT|NOWAIT)$/.test(codeOf(error));
}

/** The statement has not run: the server holds all the prepared ones that it may, or keeps losing this one's tables. */
export function isPreparingRefused(error: unknown): boolean {
  return /^ER_(MAX_PREPARED_STMT_COUNT_REACHED|NEED_REPREPARE)$/.test(codeOf(error));
}

/** Another transaction was in the way. Nothing is wrong with the connection. */
export function isContention(error: unknown): boolean {
  return isDeadlock(error) || isRowHeld(error) || codeOf(error).startsWith('SQLITE_BUSY');
}

const SQLITE_OUTAGE = /^SQLITE_(FULL|IOERR|READONLY|CANTOPEN|NOMEM|PROTOCOL)/;

/** By number, since the driver has no names for those that only MariaDB knows. */
const MYSQL_OUTAGES = new Set(
  Object.values({
    outOfDisk: [3, 1004, 1021, 1026, 1030, 1114, 1598, 3675],
    outOfResources: [5, 1037, 1040, 1041, 1135, 1203, 1206, 1226, 1637],
    stoppingOrKilled: [1053, 1152, 1158, 1159, 1160, 1161, 1184, 1317, 1927, 1969, 3024, 4031],
    readOnly: [1036, 1290, 1792, 1836, 1874],
    // Galera answers "unknown command" on a node outside its primary component.
    outOfCluster: [1047, 3100, 3101],
    commitFailed: [1180, 1181],
  }).flat(),
);

/** The database is away or overloaded, as opposed to a fault in our query. */
function isOutage(error: unknown): boolean {
  // The driver calls every error fatal that ends its connection.
  const { errno = 0, fatal = false } = (error ?? {}) as { errno?: number; fatal?: boolean };
  return fatal || MYSQL_OUTAGES.has(errno) || isContention(error) || SQLITE_OUTAGE.test(codeOf(error));
}

/** The cause is for the log alone. A write that ends in this error may still have been committed. */
export function databaseUnavailable(cause: unknown): Unavailable {
  return new Unavailable('The database is not available. Try again.', 1, { cause });
}

export function asUnavailable(error: unknown): Error {
  return isOutage(error) ? databaseUnavailable(error) : (error as Error);
}
