import { fold } from '../../platform/database/paging.js';
import { Field, OptionalField, type Rule } from '../../platform/input/fields.js';
import { roleName, slug, userId } from '../apis/names.js';
import type { Attribute } from './user.entity.js';
import { attributes } from '../../platform/input/attributes.js';
import * as is from '../../platform/input/fields.js';

/** Text whose folded form, which can be longer, must fit its column whole. */
function unique(rule: Rule): Rule {
  return {
    ...rule,
    check: (value) => rule.check(value) ?? (fold(value as string).length > 255 ? 'is too long' : undefined),
  };
}

export const accountAddress: Rule = unique(is.email);

export { attributes };

/** OpenID Connect Core §5.1.1. Only its first two members may hold line breaks. */
const lines: Rule = {
  schema: is.text(500).schema,
  check: (value) => is.text(500).check(typeof value === 'string' ? value.replace(/[\r\n]/g, ' ') : value),
};
const line = is.text(200);
export const address = is.record({
  formatted: lines,
  street_address: lines,
  locality: line,
  region: line,
  postal_code: line,
  country: line,
});

export const groupList = is.listOf(line, 1000);
export const roleList = is.listOf(roleName, 200);

export class UserInput {
  @OptionalField(userId, 'The sub of their tokens. Generated unless given. It cannot be changed.')
  id?: string;

  @Field(unique(is.text(254)), 'Case and outer spaces do not count.')
  username!: string;

  @OptionalField(accountAddress, 'Works as the username too, so no two people share one.')
  email?: string;

  @OptionalField(is.flag, 'Falls back to false when the address changes.')
  email_verified?: boolean;

  @OptionalField(line) name?: string;
  @OptionalField(line) given_name?: string;
  @OptionalField(line) family_name?: string;
  @OptionalField(is.text(50)) phone_number?: string;
  @OptionalField(address) address?: Record<string, string>;

  @OptionalField(is.matching(35, /^[a-z]{2,3}(-[a-z0-9]+)*$/i, 'must be a language tag, such as zh-CN'))
  locale?: string;

  @OptionalField(attributes, 'Your own fields. A client can map them to claims.')
  attributes?: Record<string, Attribute>;

  @OptionalField(is.flag, 'Disabling someone ends their sessions and tokens. Default: true.')
  enabled?: boolean;

  @OptionalField(is.flag, 'They must choose a new password at their next sign-in.')
  must_change_password?: boolean;

  @OptionalField(is.flag, 'Their password is still in a legacy system. It falls back to false once they have one here.')
  legacy_password?: boolean;

  @OptionalField(
    is.flag,
    'Only apps with allow_external admit them, and their username is their address. Default: false.',
  )
  external?: boolean;

  @OptionalField(slug, 'The organization that manages them. It makes them external, and a member.')
  organization_id?: string;

  @OptionalField(groupList, 'Names or ids.')
  groups?: string[];

  @OptionalField(roleList, 'Held directly, beside those of their groups.')
  roles?: string[];
}

const MAX_OWNERS = 20;

/** In seconds: from a minute to ten years. */
export const membershipLifetime: Rule = is.integer(60, 10 * 365 * 86_400);

export class GroupInput {
  @Field(unique(line)) name!: string;
  @OptionalField(line) description?: string;
  @OptionalField(roleList, 'Held by every member.') roles?: string[];
  @OptionalField(is.flag, 'Members need a second factor.') require_mfa?: boolean;
  @OptionalField(is.listOf(is.text(255), MAX_OWNERS), 'They decide requests and remove members. Give ids or usernames.')
  owners?: string[];
  @OptionalField(is.flag, 'People may ask for it on their account page.') requestable?: boolean;
  @OptionalField(membershipLifetime, 'Seconds. No membership that an admin or an owner gives from now on lasts longer.')
  max_membership_lifetime?: number;
}

export class RoleInput {
  @Field(roleName, 'It cannot be changed.') name!: string;
  @OptionalField(line) description?: string;
}
