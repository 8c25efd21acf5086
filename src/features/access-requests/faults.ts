import { Conflict, InvalidInput } from '../../platform/errors.js';
import { phrase, type Values } from '../../platform/i18n/translator.js';

/** For each: the field and the words of the admin API, and the words of the pages. */
const FAULTS = {
  not_requestable: [
    'group_id',
    'is not requestable, and the person has no membership there that an owner could extend',
    phrase('This group cannot be requested.'),
  ],
  external: [
    'user_id',
    'is external, and so cannot request a group',
    phrase('Only the company’s own people can have this group.'),
  ],
  disabled: ['user_id', 'is disabled', phrase('Their account is disabled.')],
  member: ['user_id', 'is in the group already, with no end', phrase('You are in this group already, with no end.')],
  waiting: [
    'group_id',
    'has a pending request of this person already',
    phrase('You have asked for this group already.'),
  ],
  too_many: [
    'user_id',
    'has as many pending requests as a person can have',
    phrase('Too many of your requests are waiting. Cancel one first.'),
  ],
  approved: ['status', 'is approved already', phrase('This request was approved already.')],
  denied: ['status', 'is denied already', phrase('This request was denied already.')],
  cancelled: ['status', 'is cancelled already', phrase('This request was cancelled already.')],
  expired: ['status', 'is expired: nobody decided in time', phrase('This request has expired.')],
  own: [
    'user_id',
    'is you, and nobody decides their own request',
    phrase('Nobody decides about their own access. Ask another owner or an administrator.'),
  ],
  gained_role: [
    'group_id',
    'has gained a role of this server since the request was made. Deny it, and have the person ask again',
    phrase(
      'The group has gained an administrator’s role since they asked. Deny this request, and have them ask again.',
    ),
  ],
  not_later: [
    'duration',
    'would not end later than the membership does',
    phrase('That would not end later than the membership does now.'),
  ],
  sourced: [
    'user_id',
    'is in the group by the word of a source',
    phrase('This membership comes from {source}, and can be ended only there.'),
  ],
  last_admin: ['user_id', 'is the last admin', phrase('They are the last administrator, and cannot be removed.')],
} satisfies Record<string, [field: string, message: string, phrase: string]>;

export class AccessConflict extends Conflict {
  readonly phrase: string;

  constructor(
    fault: keyof typeof FAULTS,
    readonly values?: Values,
  ) {
    const [field, message, words] = FAULTS[fault];
    super(field, message);
    this.phrase = words;
  }
}

export class DurationTooLong extends InvalidInput {
  /** @param limit In seconds. */
  constructor(
    readonly limit: number,
    what: string,
  ) {
    super([{ field: 'duration', message: `is more than ${limit} seconds, ${what}` }]);
  }
}
