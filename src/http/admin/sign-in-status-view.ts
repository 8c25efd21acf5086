import { ApiProperty } from '@nestjs/swagger';
import { CONNECTION_TYPES } from '../../domain/connections/connection-type.js';
import { ACTOR_TYPES } from '../../domain/insights/actor-names.js';
import type { Diagnosis } from '../../domain/insights/diagnosis.js';
import { LAST_REFUSALS, OBSTACLES, type SignInStatus } from '../../domain/insights/sign-in-status.js';
import { toRfc3339 } from '../../platform/clock.js';
import { flag, integer, listOf, oneOf, OutputField, text, time } from '../../platform/input/fields.js';
import { FactorView, toFactorView } from './factors.controller.js';
import { View } from './view.js';

@View('NamedActor', { nullable: ['id', 'name'] })
class NamedActorView {
  @OutputField(oneOf(ACTOR_TYPES), 'Unknown for a command, and where no record is left.') type!: string;
  @OutputField(text(200)) id!: string | null;
  @OutputField(text(511), 'Null if it has been deleted.') name!: string | null;
}

@View('LockedUntil', { nullable: ['password', 'second_factor'] })
class LockedUntilView {
  @OutputField(time) password!: string | null;
  @OutputField(time) second_factor!: string | null;
}

@View('SignInSource')
class SourceView {
  @OutputField(text(64)) connection_id!: string;
  @OutputField(text(200)) name!: string;
  @OutputField(oneOf(CONNECTION_TYPES)) type!: string;
  @OutputField(flag, 'Of the connection.') enabled!: boolean;
  @OutputField(flag, 'False where the source only signs them in.') owns!: boolean;
  @OutputField(flag, 'It checks who they are.') signs_in!: boolean;
  @OutputField(flag, 'What the source last said of the person.') active!: boolean;
  @OutputField(listOf(text(120), 200), 'These are read-only here.') owned_fields!: string[];
}

@View('SignInRefusal', { nullable: ['client_id'] })
class RefusalView {
  @OutputField(text(64)) request_id!: string;
  @OutputField(time) occurred_at!: string;
  @OutputField(text(64)) reason!: string;
  @OutputField(text(10_000)) explanation!: string;
  @OutputField(text(400)) fix!: string;
  @OutputField(text(200)) client_id!: string | null;
  @OutputField(text(64)) address!: string;
}

@View('SignInStatus', { nullable: ['provider_for_address'] })
export class SignInStatusView {
  @OutputField(listOf(oneOf(OBSTACLES), 20), 'What keeps them out now. New kinds may be added.') obstacles!: string[];
  @OutputField(flag) enabled!: boolean;
  @ApiProperty({ type: [NamedActorView], description: 'An admin, the source that owns them, or both.' })
  disabled_by!: NamedActorView[];

  @ApiProperty({ type: LockedUntilView }) locked_until!: LockedUntilView;
  @ApiProperty({ type: [SourceView] }) sources!: SourceView[];
  @OutputField(flag, 'One that is kept here, and not at a source.') has_password!: boolean;
  @OutputField(flag, 'There is a mail server, and they have an address.') can_mail!: boolean;
  @OutputField(text(200), 'The name of a provider that links accounts by this address.')
  provider_for_address!: string | null;

  @OutputField(flag) must_change_password!: boolean;
  @OutputField(flag, 'It is past GRANTKEEP_PASSWORD_MAX_AGE_DAYS.') password_expired!: boolean;
  @ApiProperty({ type: [FactorView] }) factors!: FactorView[];
  @OutputField(integer(0, 100)) recovery_codes_left!: number;
  @ApiProperty({ type: [RefusalView], description: `The last ${LAST_REFUSALS}, newest first.` })
  refusals!: RefusalView[];

  @OutputField(flag, 'False for a holder of a grantkeep: role.') help_desk_may_act!: boolean;
}

export function toSignInStatusView(status: SignInStatus, diagnosis: Diagnosis): SignInStatusView {
  const { person, lockedUntil } = status;
  return {
    obstacles: status.obstacles,
    enabled: person.enabled,
    disabled_by: status.disabledBy,
    locked_until: { password: toRfc3339(lockedUntil.password), second_factor: toRfc3339(lockedUntil.second_factor) },
    sources: status.sources.map(({ connection: { id, name, type, enabled }, identity, owns, signsIn }) => ({
      ...{ connection_id: id, name, type, enabled, owns },
      signs_in: signsIn,
      active: identity.active,
      owned_fields: identity.owned_fields,
    })),
    can_mail: status.canMail,
    provider_for_address: status.awaitedBy?.name ?? null,
    has_password: status.hasPassword,
    must_change_password: person.must_change_password,
    password_expired: status.passwordIsTooOld,
    factors: status.factors.map(toFactorView),
    recovery_codes_left: status.recoveryCodesLeft,
    refusals: status.refusals.map((refusal) => {
      const { request_id, reason, client_id, address } = refusal;
      const occurred_at = toRfc3339(refusal.occurred_at);
      const advice = diagnosis.brief(refusal);
      // The help desk reads this, and is not to learn what a client is registered for.
      const explanation = 'registered' in refusal.details ? refusal.description : advice.explanation;
      return { request_id, occurred_at, reason, explanation, fix: advice.fix, client_id, address };
    }),
    help_desk_may_act: !status.isPrivileged,
  };
}
