import { MAX_LISTED, OUTCOMES } from '../../domain/connections/sync-ending.js';
import { View } from '../../http/admin/view.js';
import { OptionalField, OutputField, type Rule } from '../../platform/input/fields.js';
import { COUNTS, REASONS } from './sync-result.js';
import * as is from '../../platform/input/fields.js';

const words = is.text(10_000);
const reason: Rule = { ...words, schema: { type: 'string', nullable: true, enum: [...REASONS, null] } };
const result = is.record({
  id: is.text(64),
  outcome: is.oneOf(OUTCOMES),
  reason,
  message: words,
  started_at: is.time,
  finished_at: is.time,
  counts: is.record(Object.fromEntries(COUNTS.map((name) => [name, is.integer(0, Number.MAX_SAFE_INTEGER)]))),
  disabling: is.listOf(words, MAX_LISTED),
  problems: is.listOf(is.record({ dn: words, message: words }), MAX_LISTED),
  missing_groups: is.listOf(words, MAX_LISTED),
});

@View('DirectorySync', { nullable: ['next_at', 'last_result', 'last_dry_run'] })
export class SyncView {
  @OutputField(is.oneOf(['idle', 'running'])) state!: string;
  @OutputField(is.time, 'When the schedule runs it next.') next_at!: string | null;
  @OutputField(result) last_result!: object | null;
  @OutputField(result) last_dry_run!: object | null;
}

export const MAX_GROUPS_FOUND = 20;

export class GroupSearchInput {
  @OptionalField(is.text(1000), 'The start of a group’s name, or of its DN.') q?: string;
}

@View('DirectoryGroups', { nullable: ['failure'] })
export class DirectoryGroupsView {
  @OutputField(is.listOf(is.record({ id: words, dn: words, name: words }), MAX_GROUPS_FOUND)) groups!: object[];
  @OutputField(words, 'Why the directory could not be asked.') failure!: string | null;
}
