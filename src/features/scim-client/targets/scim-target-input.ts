import * as is from '../../../platform/input/fields.js';
import { secureUrl } from '../../../domain/clients/public-keys.js';
import { Field, OptionalField } from '../../../platform/input/fields.js';
import { SCIM_PRESET_NAMES, type ScimPresetName } from '../protocol/scim-presets.js';

export const TARGET_DEFAULTS = {
  preset: 'generic',
  user_name: 'username',
  push_groups: false,
  groups: [] as string[],
  on_removal: 'disable',
  sync_interval: 3600,
  max_disabled_percent: 10,
  enabled: true,
} as const;

const baseUrl = is.text(2000, (value) => {
  if (/\/(Users|Groups)\/?$/.test(value)) return 'must be the base URL, without /Users or /Groups';
  return secureUrl.check(value) ?? (value.includes('?') ? 'must have no query' : undefined);
});

export class ScimTargetInput {
  @OptionalField(
    is.matching(64, /^[A-Za-z0-9_-]+$/, 'must hold only letters, digits, - and _'),
    'Generated unless given.',
  )
  id?: string;
  @Field(is.text(200)) name!: string;
  @Field(baseUrl, 'The app’s SCIM base URL, without /Users.') url!: string;
  @OptionalField(
    is.writeOnly(
      is.matching(4096, /^[\x21-\x7e]+$/, 'must be printable ASCII with no spaces, and without the word Bearer'),
    ),
    'The app’s bearer token. Required for a new target, and when url moves to another origin.',
  )
  token?: string;
  @Field(is.text(200), 'An OAuth client or a SAML app. Those who may use it are sent.') client_id!: string;
  @OptionalField(is.oneOf(SCIM_PRESET_NAMES), 'Whose rules to follow. Default: generic.') preset?: ScimPresetName;
  @OptionalField(is.oneOf(['username', 'email']), 'What is sent as userName. Default: username.')
  user_name?: 'username' | 'email';
  @OptionalField(is.flag, 'Sends groups too, with those of their members who are sent. Default: false.')
  push_groups?: boolean;
  @OptionalField(
    is.listOf(is.text(255), 200),
    'The groups to send, by name or id. None means every group that a sent person is in, or none at all for an app of organizations.',
  )
  groups?: string[];
  @OptionalField(is.oneOf(['disable', 'delete']), 'What becomes of a leaver’s account. Default: disable.')
  on_removal?: 'disable' | 'delete';
  @OptionalField(is.integer(0, 7 * 86_400), 'Seconds between comparisons; 0 sets no schedule. Default: 3600.')
  sync_interval?: number;
  @OptionalField(is.integer(0, 100), 'A comparison that would remove more stops and asks. Default: 10.')
  max_disabled_percent?: number;
  @OptionalField(is.flag, 'A disabled target is sent nothing. It catches up when it is enabled. Default: true.')
  enabled?: boolean;
}
