import { toRfc3339 } from '../../platform/clock.js';
import { flag, OptionalField, text } from '../../platform/input/fields.js';

export class SyncInput {
  @OptionalField(flag, 'Reports what would change, and changes nothing.') dry_run?: boolean;
  @OptionalField(text(64), 'The id of a result that stopped. It goes ahead if it still finds the same.')
  confirm?: string;
}

export function syncResultView(result: { started_at: number; finished_at: number } | null): object | null {
  return result && { ...result, started_at: toRfc3339(result.started_at), finished_at: toRfc3339(result.finished_at) };
}
