import { Injectable } from '@nestjs/common';
import type { Catalog } from '../../domain/apis/catalog.js';
import { AccessDenied } from '../../domain/access/access-denied.js';
import { AccessPolicy } from '../../domain/access/access-policy.js';
import type { Denial } from '../../domain/access/access-rules.js';
import { Api } from '../../domain/apis/api.entity.js';
import { Apis } from '../../domain/apis/apis.js';
import type { SignedInPerson } from '../../domain/sessions/sessions.js';
import type { Person } from '../../domain/users/person.js';
import { Users } from '../../domain/users/users.js';
import { SignInNeeded } from '../../http/authentication/freshness.js';
import { Clock, DAY, SECOND, toSeconds } from '../../platform/clock.js';
import { randomId, sha256 } from '../../platform/crypto/secrets.js';
import { Database } from '../../platform/database/database.js';
import { phrase } from '../../platform/i18n/translator.js';
import { noticeTime } from '../../platform/mail/lead-time.js';
import { requestContext } from '../../platform/request-context.js';
import { ApiKey } from './api-key.entity.js';
import { ApiKeys } from './api-keys.js';
import { KEY_PREFIX, newKeyText } from './key-format.js';
import { KeyNotices } from './key-notices.js';
import {
  KEPT_AFTER_END,
  KeyMistake,
  keyQuestion,
  MAX_KEY_NAME_LENGTH,
  MAX_KEY_SECONDS,
  scopesOpenTo,
} from './key-rules.js';

export interface KeyOrder {
  name: string;
  resource: string;
  scopes: string[];
  /** In seconds. */
  lifetime: number;
}

export interface NewKey {
  key: ApiKey;
  api: Api;
  /** It is stored nowhere. */
  text: string;
}

@Injectable()
export class KeyMaker {
  constructor(
    private readonly database: Database,
    private readonly keys: ApiKeys,
    private readonly notices: KeyNotices,
    private readonly apis: Apis,
    private readonly users: Users,
    private readonly policy: AccessPolicy,
    private readonly clock: Clock,
  ) {}

  /** The caller has seen to it that the sign-in is fresh. */
  async make({ person, session }: SignedInPerson, order: KeyOrder): Promise<NewKey> {
    const { amr, auth_time, signed_in_for } = session;
    const origin = { amr, address: requestContext.getStore()?.address ?? null };
    const { denial } = await this.policy.judge(keyQuestion(person, origin, signed_in_for));
    if (denial) throw refusal(denial, person);
    const api = apiFor(order, person, await this.apis.catalog());
    const text = newKeyText();
    return this.database.transaction(async () => {
      const owner = await this.users.lock(person.id);
      // Their access was ended after the session had been read.
      if (owner?.epoch !== person.epoch) throw new SignInNeeded(true);
      const since = await this.policy.denialByOurRules(keyQuestion(owner, origin, signed_in_for));
      if (since) throw refusal(since, owner);
      const now = this.clock.now();
      const expires_at = (toSeconds(now) + order.lifetime) * SECOND;
      const key: ApiKey = {
        id: randomId(),
        hash: sha256(text),
        user_id: owner.id,
        api_id: api.id,
        name: order.name,
        scopes: order.scopes,
        generation: randomId(),
        ...origin,
        auth_time,
        created_at: now,
        expires_at,
        notice_at: noticeTime(expires_at, now),
        revoked: false,
        kept_until: expires_at + KEPT_AFTER_END,
      };
      await this.keys.add(key);
      await this.notices.tellOfNew(owner, key, api);
      return { key, api, text };
    });
  }
}

function refusal(denial: Denial, { id }: Person): AccessDenied {
  return new AccessDenied('access_denied', 'The user may not have an API key.', denial, id);
}

/** Throws for the first thing that is wrong with the order. */
function apiFor({ name, resource, scopes, lifetime }: KeyOrder, person: Person, catalog: Catalog): Api {
  if (name === '' || name.length > MAX_KEY_NAME_LENGTH || /\p{Cc}/u.test(name))
    throw new KeyMistake(phrase('Give the key a name of at most {max} characters, on one line.'), {
      max: MAX_KEY_NAME_LENGTH,
    });
  // A name is shown, mailed and logged.
  if (name.includes(KEY_PREFIX)) throw new KeyMistake(phrase('Do not put a key in the name.'));
  const api = catalog.withIdentifier(catalog.identifierOf(resource));
  if (!api?.allow_api_keys) throw new KeyMistake(phrase('Choose an API that allows keys.'));
  if (scopes.length === 0) throw new KeyMistake(phrase('Choose at least one thing that the key may do.'));
  const open = new Set(scopesOpenTo(person, api, catalog).map((scope) => scope.name));
  const scope = scopes.find((one) => !open.has(one));
  if (scope !== undefined)
    throw new KeyMistake(phrase('“{scope}” is not among the things that you may do at {api}.'), {
      scope: scope.slice(0, 200),
      api: api.name,
    });
  if (!Number.isInteger(lifetime) || lifetime < 1 || lifetime > MAX_KEY_SECONDS)
    throw new KeyMistake(phrase('Choose how long the key lasts, up to {days} days.'), {
      days: (MAX_KEY_SECONDS * SECOND) / DAY,
    });
  return api;
}
