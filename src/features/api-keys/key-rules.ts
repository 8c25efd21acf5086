import type { Catalog } from '../../domain/apis/catalog.js';
import type { AccessQuestion } from '../../domain/access/access-rules.js';
import type { Application } from '../../domain/access/application.js';
import { Api, type Scope } from '../../domain/apis/api.entity.js';
import { fullScopeName, fullScopeNamesOf } from '../../domain/apis/local-scopes.js';
import { defaultAdmission } from '../../domain/clients/admission.js';
import type { Person } from '../../domain/users/person.js';
import { DAY, SECOND } from '../../platform/clock.js';
import { ApiKey } from './api-key.entity.js';

export const KEYS_ROUTE = '/account/api-keys';

export const MAX_KEY_NAME_LENGTH = 100;
export const MAX_KEY_SECONDS = (365 * DAY) / SECOND;
export const MAX_KEYS_PER_PERSON = 50;
export const MAX_KEYS_PER_HOUR = 60;

/** The `client_id` of every key, for services and for plug-ins' rules. See `ReservedClientId`. */
export const KEYS_CLIENT_ID = 'grantkeep-api-key';

/** What the access policy takes keys for: an app that is open to all of the company's own people, and to nobody else. */
export const KEYS_APPLICATION: Application = {
  client_id: KEYS_CLIENT_ID,
  client_name: 'API keys',
  enabled: true,
  allowed_groups: [],
  require_mfa: false,
  ...defaultAdmission(),
};

/** A key is for no organization. Its address is the one that it was made from, since only the API sees the script's. */
export function keyQuestion(
  person: Person,
  { amr, address }: Pick<ApiKey, 'amr' | 'address'>,
  signedInFor: string | null = null,
): AccessQuestion {
  return {
    person,
    application: KEYS_APPLICATION,
    amr,
    signedInFor,
    organizationId: null,
    addressOf: () => Promise.resolve(address),
  };
}

/** Those of the API's scopes that a key of this person can use now. */
export function scopesOpenTo({ roles }: Person, api: Api, catalog: Catalog): Scope[] {
  if (!api.allow_api_keys) return [];
  const permitted = new Set(catalog.permitted(fullScopeNamesOf(api), roles));
  return api.scopes.filter(({ name }) => permitted.has(fullScopeName(api, name)));
}

export const KEPT_AFTER_END = 7 * DAY;

/** Something that the person can put right, as a phrase and its values. */
export class KeyMistake extends Error {
  constructor(
    message: string,
    readonly values: Record<string, string | number> = {},
  ) {
    super(message);
  }
}
