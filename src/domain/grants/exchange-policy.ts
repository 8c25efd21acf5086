import { OAuthError } from '../../platform/oauth-error.js';
import { splitWords } from '../../platform/parameters.js';
import type { Api } from '../apis/api.entity.js';
import { ADMIN_API_ID } from '../apis/built-in.js';
import type { Catalog } from '../apis/catalog.js';
import { scopeWithin } from '../apis/local-scopes.js';
import type { Client } from '../clients/client.js';
import { INHERITED_SCOPES, type ExchangeRule } from '../clients/exchange-rule.js';
import { actorsOf, audiencesOf, scopesOf, type AccessClaims } from '../tokens/access-claims.js';
import type { TokenRequest } from '../tokens/token-issuer.js';

/** Each step makes `act` and `rev` longer, and a loop of services must end somewhere. */
const MAX_ACTORS = 5;

export interface Route {
  rule: ExchangeRule;
  target: Api;
}

/** The one rule that leads from the subject token's audience to what the request names. */
export function pickRoute(client: Client, catalog: Catalog, subject: AccessClaims, request: TokenRequest): Route {
  const { resources, scopes } = request;
  const open = client.token_exchange_rules.flatMap((rule) => {
    const [source, target] = [catalog.withIdentifier(rule.source), catalog.withIdentifier(rule.target)];
    // Saving a rule refuses the admin API too, but a new issuer gives that API a new identifier.
    const usable = source && target && source.id !== ADMIN_API_ID && target.id !== ADMIN_API_ID;
    return usable && audiencesOf(subject).includes(rule.source) ? [{ rule, target }] : [];
  });
  if (open.length === 0) {
    throw unacceptable('This client has no rule for the audience of the subject token.', 'exchange_source_not_allowed');
  }
  const named = open.filter(({ rule }) => resources.every((resource) => resource === rule.target));
  if (named.length === 0) {
    const description = `This client has no rule that leads to ${resources.join(' and ')}. Name one API.`;
    throw new OAuthError('invalid_target', description, { reason: 'exchange_target_not_allowed' });
  }
  const [route, ...others] = named.filter(({ rule }) => scopes.every((one) => splitWords(rule.scope).includes(one)));
  if (!route) {
    throw new OAuthError('invalid_scope', `No one rule of this client has the scope ${scopes.join(' ')}.`, {
      reason: 'exchange_scope_not_allowed',
    });
  }
  if (others.every(({ target }) => target === route.target)) return route;
  throw new OAuthError('invalid_target', 'Several rules fit. Pick the API with resource, audience or scope.', {
    reason: 'exchange_target_ambiguous',
  });
}

/** What was asked for, all of which the subject must be able to hold, or else what they can hold of the rule's. */
export function exchangedScopes(
  { rule, target }: Route,
  catalog: Catalog,
  subject: AccessClaims,
  roles: string[],
  asked: string[],
): string[] {
  const wanted = (asked.length > 0 ? asked : splitWords(rule.scope)).map((name) => scopeWithin(target, name));
  const scopes = catalog
    .permitted(wanted, roles)
    .filter((scope) => !INHERITED_SCOPES.includes(scope) || scopesOf(subject).includes(scope));
  const refused = wanted.find((scope) => !scopes.includes(scope));
  const reachesTarget = scopes.some((scope) => catalog.ownerOf(scope));
  if (reachesTarget && (asked.length === 0 || refused === undefined)) return scopes;
  const [description, reason] =
    refused === undefined
      ? [`Ask for a scope of ${rule.target}.`, 'resource_without_scope']
      : INHERITED_SCOPES.includes(refused)
        ? [`The scope ${refused} passes on only from a subject token that has it.`, 'scope_not_granted']
        : [`The scope ${refused} needs a role that the subject does not hold.`, 'scope_needs_role'];
  throw new OAuthError('invalid_scope', description, { reason });
}

/** A bound token never becomes a bearer token, and moves to another key only where the rule says so. */
export function assertBindingKept({ rule }: Route, { cnf }: AccessClaims, jkt: string | undefined): void {
  if (!cnf || cnf.jkt === jkt) return;
  if (!rule.allow_bound_subject) {
    throw unacceptable(
      'The subject token is bound to a DPoP key. Send a proof by that key, or set allow_bound_subject on the rule.',
      'subject_token_bound',
    );
  }
  if (jkt === undefined) {
    throw unacceptable('A bound token is exchanged only for a bound one. Send a DPoP proof.', 'dpop_proof_missing');
  }
}

export function assertRoomForActor(subject: AccessClaims): void {
  if (actorsOf(subject).length < MAX_ACTORS) return;
  throw unacceptable(`A token can be exchanged at most ${MAX_ACTORS} times in a row.`, 'exchange_too_deep');
}

/** RFC 8693 §2.2.2: the code for a subject token that is invalid, or unacceptable by policy. */
export function unacceptable(description: string, reason: string, details?: Record<string, unknown>): OAuthError {
  return new OAuthError('invalid_request', description, { reason, details });
}
