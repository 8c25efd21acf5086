import { userId } from '../../../domain/apis/names.js';
import { membershipLifetime } from '../../../domain/users/user-input.js';
import { text, Field, OptionalField, type Rule } from '../../../platform/input/fields.js';
import { PARSE } from '../../../platform/input/input.pipe.js';
import { parseInput } from '../../../platform/input/parse.js';

export const MAX_REMARK_LENGTH = 500;
export const remark: Rule = text(MAX_REMARK_LENGTH, (value) => (value.trim() === '' ? 'must not be blank' : undefined));

export class AccessRequestInput {
  @Field(userId, 'Who wants the group.') user_id!: string;
  @Field(text(64)) group_id!: string;
  @Field(remark) reason!: string;
  @Field(membershipLifetime, 'In seconds, from the approval.') duration!: number;
}

export class DenialInput {
  @OptionalField(remark, 'The person reads it.') comment?: string;

  /** A decision needs no body. */
  static [PARSE](body: unknown): DenialInput {
    return parseInput(this, body ?? {});
  }
}

export class ApprovalInput extends DenialInput {
  @OptionalField(membershipLifetime, 'In seconds. Default, and at most: what was asked for.') duration?: number;
}
