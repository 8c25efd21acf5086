import {
  BATCH_LIMITS,
  clearPasswordOf,
  type ImportProblem,
  type ImportResult,
} from '../../../domain/user-import/import-protocol.js';
import { InvalidInput, OperatorError } from '../../../platform/errors.js';
import type { AdminApi } from '../admin-api.js';
import type { Action } from './actions.js';
import type { Progress } from './progress.js';
import type { Report } from './report.js';

export interface UserRecord {
  where: string;
  user: Record<string, unknown>;
  /** Reported only if the server takes the record: advice on a refused one would be applied to a namesake. */
  remarks?: [Action, string][];
  /** Puts a message of the server's in the file's own terms. */
  reword?: (message: string) => string;
  onRefused?: () => void;
}

/** The fields that every request of one import shares. */
export interface ImportSettings {
  source: string;
  dry_run: boolean;
  group_map?: Record<string, string>;
  partial?: boolean;
}

type Tell = (record: UserRecord, problems: Omit<ImportProblem, 'collection' | 'index'>[]) => void;

/** Leaves room for the settings, under the admin API's limit of 1 MB. */
const LIMITS = { ...BATCH_LIMITS, bytes: 512 * 1024 };
/** A batch ends early once so many remarks wait for its answer. */
const MAX_WAITING = 10_000;
type Load = typeof LIMITS;
const MEASURES = Object.keys(LIMITS) as (keyof Load)[];

/** Sends people in batches, one after the other, so the server does one short transaction at a time. */
export async function sendUsers(
  admin: AdminApi,
  settings: ImportSettings,
  records: AsyncIterable<UserRecord>,
  report: Report,
  progress: Progress,
): Promise<void> {
  // Only a partial import leaves the admin with things to do. Any other is corrected and run again.
  const tell: Tell = ({ where, remarks = [], reword, onRefused }, problems) => {
    const isRefused = problems.some(({ refused }) => refused);
    if (isRefused) onRefused?.();
    else for (const [action, message] of remarks) report.remark(where, message, action);
    for (const { message, refused, less_protected } of problems) {
      if (!settings.partial) report[refused ? 'refuse' : 'remark'](where, reword?.(message) ?? message);
      else if (refused) report.refuse(where, `left out: ${message}`, 'recreate');
      else if (!isRefused) report.remark(where, message, less_protected ? 'tighten' : 'help_user');
    }
  };
  try {
    for await (const batch of batchesOf(records, tell)) {
      const result = await admin.call<ImportResult>('/imports/users', {
        ...settings,
        users: batch.map(({ user }) => user),
      });
      report.count(result);
      if (settings.partial) report.countKind('people', result.created + result.updated + result.unchanged);
      const problems = batch.map((): ImportProblem[] => []);
      for (const problem of result.problems) problems[problem.index]!.push(problem);
      for (const [index, record] of batch.entries()) tell(record, problems[index]!);
      progress.advance(batch.length);
    }
  } catch (error) {
    progress.finish('stopped');
    throw error instanceof InvalidInput ? new OperatorError(`The server refused a batch. ${error.message}`) : error;
  }
  progress.finish('done');
}

async function* batchesOf(records: AsyncIterable<UserRecord>, tell: Tell): AsyncGenerator<UserRecord[]> {
  let batch: UserRecord[] = [];
  let total: Load | undefined;
  let waiting = 0;
  for await (const record of records) {
    const fault = faultOf(record.user);
    const load = fault === undefined ? loadOf(record.user) : undefined;
    if (!load || MEASURES.some((measure) => load[measure] > LIMITS[measure])) {
      tell(record, [{ message: fault ?? 'is too large for one person', refused: true }]);
      continue;
    }
    if (
      waiting > MAX_WAITING ||
      (total && MEASURES.some((measure) => total![measure] + load[measure] > LIMITS[measure]))
    ) {
      yield batch;
      [batch, total, waiting] = [[], undefined, 0];
    }
    for (const measure of MEASURES) load[measure] += total?.[measure] ?? 0;
    total = load;
    waiting += record.remarks?.length ?? 0;
    batch.push(record);
  }
  if (batch.length > 0) yield batch;
}

/** What would make the server refuse a whole batch, without saying whose fault it is. */
function faultOf(value: unknown, depth: number = 0): string | undefined {
  if (typeof value !== 'object' || value === null) return undefined;
  if (depth > 3) return 'nests too deep';
  if (Object.hasOwn(value, '__proto__')) return 'must not have a field named __proto__';
  return Object.values(value).reduce<string | undefined>((fault, item) => fault ?? faultOf(item, depth + 1), undefined);
}

function loadOf(user: Record<string, unknown>): Load {
  const length = (list: unknown): number => (Array.isArray(list) ? list.length : 0);
  return {
    users: 1,
    clearPasswords: clearPasswordOf(user) === undefined ? 0 : 1,
    assignments: length(user.groups) + length(user.roles),
    bytes: Buffer.byteLength(JSON.stringify(user)),
  };
}
