import { Injectable } from '@nestjs/common';
import { AccessPolicy } from '../../domain/access/access-policy.js';
import type { Denial } from '../../domain/access/access-rules.js';
import { endOfEntitlements } from '../../domain/access/entitlements.js';
import { acrOf } from '../../domain/access/proof.js';
import { apiGeneration } from '../../domain/apis/api-generation.js';
import { Api, type Scope } from '../../domain/apis/api.entity.js';
import { Apis } from '../../domain/apis/apis.js';
import { RefusalAdvice } from '../../domain/insights/refusal-advice.js';
import { NO_CLIENT, type AccessClaims } from '../../domain/tokens/access-claims.js';
import { KeyKinds, type Inspection, type KeyHolders, type KeyKind } from '../../domain/tokens/key-kinds.js';
import { EntitlementGenerations } from '../../domain/users/entitlement-generations.js';
import type { Person } from '../../domain/users/person.js';
import { Users } from '../../domain/users/users.js';
import { Clock, MINUTE, toSeconds } from '../../platform/clock.js';
import { Issuer } from '../../platform/config/issuer.js';
import { Usage } from '../../platform/usage/usage.js';
import { ApiKey } from './api-key.entity.js';
import { ApiKeys } from './api-keys.js';
import { isWellFormedKey, KEY_PREFIX } from './key-format.js';
import { keyQuestion, KEYS_APPLICATION, KEYS_CLIENT_ID, scopesOpenTo } from './key-rules.js';

/** For how long a process goes by the plug-ins' yes to a key. A no is never remembered. */
const PLUGINS_ASKED_EVERY = MINUTE;
const MAX_REMEMBERED = 10_000;

/** What a key stands for now. */
@Injectable()
export class KeyChecks implements KeyKind {
  private readonly allowedAt = new Map<string, number>();

  constructor(
    private readonly keys: ApiKeys,
    private readonly apis: Apis,
    private readonly users: Users,
    private readonly policy: AccessPolicy,
    private readonly generations: EntitlementGenerations,
    private readonly usage: Usage,
    private readonly issuer: Issuer,
    private readonly clock: Clock,
    kinds: KeyKinds,
    advice: RefusalAdvice,
  ) {
    kinds.add(KEY_PREFIX, this);
    advice.addAll({
      api_key_malformed: [
        'It begins like an API key, but its length or its checksum is wrong.',
        'Copy the whole key again.',
      ],
      api_key_revoked: ['The API key had been revoked.', 'Its owner can make a new one on their account page.'],
      api_key_expired: ['The API key had reached its end.', 'Its owner can make a new one on their account page.'],
      api_keys_not_allowed: [
        'The API no longer allows keys.',
        'Set allow_api_keys on the API, or use an access token.',
      ],
      api_key_without_scope: [
        'The key’s owner may no longer use any of its scopes.',
        'Give them a role that the scopes require.',
      ],
    });
  }

  async inspect(token: string): Promise<Inspection> {
    const key = await this.keys.withText(token);
    if (!key) return { active: false, reason: isWellFormedKey(token) ? 'token_unknown' : 'api_key_malformed' };
    const inactive = (reason: string): Inspection => ({ active: false, reason, issuedTo: { user_id: key.user_id } });
    if (!this.keys.isLive(key)) return inactive(key.revoked ? 'api_key_revoked' : 'api_key_expired');
    const catalog = await this.apis.catalog();
    const api = catalog.withId(key.api_id);
    if (!api?.allow_api_keys) return inactive(api ? 'api_keys_not_allowed' : 'api_deleted');
    const person = await this.users.find(key.user_id);
    if (!person) return inactive('api_key_revoked');
    const scopes = scopesOpenTo(person, api, catalog).filter(({ name }) => key.scopes.includes(name));
    if (scopes.length === 0) return inactive('api_key_without_scope');
    const denial = await this.denialOf(key, person);
    if (denial) return inactive(denial.reason);
    this.usage.note(key.id);
    return { active: true, claims: this.claimsOf(key, person, api, scopes) };
  }

  async find(token: string): ReturnType<KeyKind['find']> {
    const key = await this.keys.withText(token);
    if (!key || !this.keys.isLive(key)) return undefined;
    return { revoke: async (reason) => (await this.keys.revoke({ id: key.id }, reason)) > 0 };
  }

  count(holders: KeyHolders): Promise<number> {
    return this.keys.count(holders);
  }

  async revokeAllOf(user_id: string, reason: string): Promise<void> {
    await this.keys.revoke({ user_id }, reason);
  }

  private async denialOf(key: ApiKey, person: Person): Promise<Denial | undefined> {
    const [question, now] = [keyQuestion(person, key), this.clock.now()];
    if (now - (this.allowedAt.get(key.id) ?? -Infinity) < PLUGINS_ASKED_EVERY)
      return this.policy.denialByOurRules(question);
    const { denial } = await this.policy.judge(question);
    if (this.allowedAt.size >= MAX_REMEMBERED) this.allowedAt.clear();
    if (!denial) this.allowedAt.set(key.id, now);
    return denial;
  }

  private claimsOf(key: ApiKey, person: Person, api: Api, scopes: Scope[]): AccessClaims {
    const roles = scopes.some(({ required_roles }) => required_roles.length > 0);
    const ofRoles = roles ? [this.generations.ofPerson(person), person.groupsGeneration ?? []].flat() : [];
    return {
      iss: this.issuer.id,
      sub: person.id,
      aud: api.identifier,
      exp: toSeconds(Math.min(key.expires_at, endOfEntitlements(person, KEYS_APPLICATION, { groups: false, roles }))),
      iat: toSeconds(key.created_at),
      jti: key.id,
      client_id: KEYS_CLIENT_ID,
      scope: scopes.map(({ name }) => name).join(' '),
      rev: [key.id, NO_CLIENT, apiGeneration(api), ...ofRoles, key.generation],
      auth_time: toSeconds(key.auth_time),
      acr: acrOf(key),
      amr: key.amr,
    };
  }
}
