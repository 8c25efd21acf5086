import { ApiProperty, ApiSchema } from '@nestjs/swagger';
import { MAX_PASSWORD_LENGTH } from '../../domain/credentials/password-policy.js';
import { toFields, type Person, type UserFields } from '../../domain/users/person.js';
import { UserInput } from '../../domain/users/user-input.js';
import { toRfc3339 } from '../../platform/clock.js';
import type { Actor } from '../../platform/request-context.js';
import { flag, listOf, OptionalField, OutputField, text, time, words, writeOnly } from '../../platform/input/fields.js';
import { actor } from './actor-view.js';
import { View } from './view.js';

@ApiSchema({ name: 'UserInput' })
export class UserWithPasswordInput extends UserInput {
  // The password policy judges the text, in its own words.
  @OptionalField(
    { ...writeOnly(text(MAX_PASSWORD_LENGTH)), check: words.check },
    'Setting it makes their browsers sign in again.',
  )
  password?: string;
}

@View('MembershipTerms', { nullable: ['expires_at'] })
class MembershipTermsView {
  @OutputField(time, 'When the admin’s word ends.') expires_at!: string | null;
  @OutputField(flag, 'A source gives it, and while that is so it does not end.') kept_by_source!: boolean;
}

@View('User', {
  sometimes: ['membership'],
  nullable: [
    'email',
    'name',
    'given_name',
    'family_name',
    'phone_number',
    'address',
    'locale',
    'disabled_by',
    'organization_id',
  ],
})
export class UserView extends UserInput {
  @OutputField(listOf(text(128), 10_000), 'Their own roles, and those of their groups.') effective_roles!: string[];
  @OutputField(
    actor,
    'Who disabled them: an admin, or else the source that owns them. Null if that was never recorded.',
  )
  disabled_by!: object | null;

  @OutputField(time) created_at!: string;
  @OutputField(time) updated_at!: string;
  @ApiProperty({ type: MembershipTermsView, description: 'Only in the list of a group’s members.' })
  membership?: MembershipTermsView;
}

interface ShownUser extends UserFields {
  effective_roles: string[];
  disabled_by: Actor | null;
  created_at: string;
  updated_at: string;
}

export function toUserView(person: Person): ShownUser {
  const { roles, enabled, disabled_by, created_at, updated_at } = person;
  return {
    ...toFields(person),
    effective_roles: roles,
    disabled_by: enabled ? null : disabled_by,
    created_at: toRfc3339(created_at),
    updated_at: toRfc3339(updated_at),
  };
}
