import * as is from '../../../platform/input/fields.js';
import { MAX_LISTED, OUTCOMES } from '../../../domain/connections/sync-ending.js';
import { View } from '../../../http/admin/view.js';
import { OutputField } from '../../../platform/input/fields.js';
import { COMPARISON_COUNTS, COMPARISON_REASONS } from '../comparison/comparison-result.js';
import { LINK_KINDS } from '../sending/ledger.entity.js';

const sentence = is.text(2000);
const usernames = is.listOf(is.text(255), MAX_LISTED);

const result = is.record({
  id: is.text(64),
  outcome: is.oneOf(OUTCOMES),
  reason: { ...sentence, schema: { type: 'string', nullable: true, enum: [...COMPARISON_REASONS, null] } },
  message: sentence,
  started_at: is.time,
  finished_at: is.time,
  counts: is.record(Object.fromEntries(COMPARISON_COUNTS.map((name) => [name, is.count]))),
  disabling: usernames,
  creating: usernames,
  updating: usernames,
});

@View('ScimTargetSync', { nullable: ['next_at', 'held_until', 'failure', 'last_result', 'last_dry_run'] })
export class ScimTargetSyncView {
  @OutputField(is.oneOf(['idle', 'running']), 'It runs while it compares, or sends to a target that answers.')
  state!: string;
  @OutputField(is.count, 'Active accounts that we created or matched.') accounts!: number;
  @OutputField(is.count, 'People, groups and comparisons that wait their turn.') pending!: number;
  @OutputField(is.count, 'People and groups whose last send failed.') failures!: number;
  @OutputField(sentence, 'Why the target as a whole is failing.') failure!: string | null;
  @OutputField(is.time, 'The target has asked not to be called before then.') held_until!: string | null;
  @OutputField(is.time, 'When the schedule compares it next.') next_at!: string | null;
  @OutputField(result) last_result!: object | null;
  @OutputField(result) last_dry_run!: object | null;
}

@View('ScimTargetFailure')
export class ScimTargetFailureView {
  @OutputField(is.text(255), 'Of the person or the group, which may have been deleted.') id!: string;
  @OutputField(is.oneOf(LINK_KINDS)) kind!: string;
  @OutputField(is.text(255)) name!: string;
  @OutputField(sentence) message!: string;
  @OutputField(is.time) failed_at!: string;
}

@View('ScimTargetTest')
export class ScimTargetTestView {
  @OutputField(is.flag) ok!: boolean;
  @OutputField(sentence) message!: string;
}
