import { lacksAny } from '../../platform/lacks-any.js';
import { splitWords } from '../../platform/parameters.js';
import { admitsFewer } from '../apis/api-generation.js';
import { TOKEN_EXCHANGE } from './client-input.js';
import type { ClientLoss, StoredClient } from './client.entity.js';
import type { ClientSettings } from './client.js';
import type { ExchangeRule } from './exchange-rule.js';

/** Carried by the client's tokens that such a loss would outdate. Unlike its generation, it ends no refresh token. */
export function lossId({ generation, losses }: StoredClient, kind: ClientLoss): string {
  return `${generation.slice(0, 16)}.${kind[0]}${losses?.[kind] ?? 0}`;
}

export function lossesBetween(before: ClientSettings, after: ClientSettings): ClientLoss[] {
  const losses: [ClientLoss, boolean][] = [
    ['scope', lacksAny(splitWords(before.scope), splitWords(after.scope))],
    ['role', lacksAny(before.roles, after.roles)],
    ['people', admitsFewer(before.allowed_groups, after.allowed_groups) || demandsOrganization(before, after)],
    ['exchange', rulesOf(before).some((rule) => !rulesOf(after).some((kept) => covers(kept, rule)))],
  ];
  return losses.filter(([, isLost]) => isLost).map(([kind]) => kind);
}

function demandsOrganization(before: ClientSettings, after: ClientSettings): boolean {
  return after.require_organization && !before.require_organization;
}

function rulesOf({ grant_types, token_exchange_rules }: ClientSettings): ExchangeRule[] {
  return grant_types.includes(TOKEN_EXCHANGE) ? token_exchange_rules : [];
}

function covers(kept: ExchangeRule, rule: ExchangeRule): boolean {
  return (
    kept.source === rule.source &&
    kept.target === rule.target &&
    (kept.allow_bound_subject === true || !rule.allow_bound_subject) &&
    !lacksAny(splitWords(rule.scope), splitWords(kept.scope))
  );
}
