import { flag, record, text, type Rule } from '../../platform/input/fields.js';
import { splitWords } from '../../platform/parameters.js';
import type { ApiFacts } from '../apis/api-events.js';
import { ADMIN_API_ID } from '../apis/built-in.js';
import type { Catalog } from '../apis/catalog.js';
import { scopeWithin } from '../apis/local-scopes.js';

/** Lets a client trade a token for the API `source` for one for the API `target`. Both are identifiers. */
export interface ExchangeRule {
  source: string;
  target: string;
  scope: string;
  /** It may trade a token that is bound to someone else's DPoP key, for one that is bound to its own. */
  allow_bound_subject?: boolean;
}

/** Scopes about the subject that a rule may pass on, where the subject token has them. */
export const INHERITED_SCOPES = ['groups', 'roles'];

export const exchangeRule: Rule = record(
  { source: text(255), target: text(255), scope: text(8000), allow_bound_subject: flag },
  ['source', 'target', 'scope'],
);

export function exchangeRulesProblem(rules: ExchangeRule[], catalog: Catalog): string | undefined {
  for (const [index, rule] of rules.entries()) {
    const first = rules.findIndex(({ source, target }) => source === rule.source && target === rule.target);
    const problem = first < index ? `has the source and target of item ${first}` : problemOf(rule, catalog);
    if (problem) return `item ${index} ${problem}`;
  }
  return undefined;
}

/** The rules after an API has changed: they follow a new identifier, and lose whatever has vanished. */
export function rulesAfter(rules: ExchangeRule[], catalog: Catalog, before: ApiFacts): ExchangeRule[] {
  const follow = (identifier: string): string =>
    identifier === before.identifier ? (catalog.withId(before.id)?.identifier ?? identifier) : identifier;
  return rules
    .map((rule) => {
      const target = follow(rule.target);
      const scopes = splitWords(rule.scope).filter((scope) => fits(scope, target, catalog));
      return { ...rule, source: follow(rule.source), target, scope: scopes.join(' ') };
    })
    .filter((rule) => problemOf(rule, catalog) === undefined);
}

function problemOf({ source, target, scope }: ExchangeRule, catalog: Catalog): string | undefined {
  for (const identifier of [source, target]) {
    const api = catalog.withIdentifier(identifier);
    if (!api) return `names ${identifier}, which is not the identifier of an API`;
    if (api.id === ADMIN_API_ID) return 'names the admin API, whose tokens are never exchanged';
  }
  const scopes = splitWords(scope);
  const foreign = scopes.find((name) => !fits(name, target, catalog));
  if (foreign !== undefined) return `has the scope ${foreign}, which ${target} does not offer`;
  return scopes.some((name) => !INHERITED_SCOPES.includes(name)) ? undefined : `needs a scope of ${target}`;
}

function fits(scope: string, target: string, catalog: Catalog): boolean {
  const owner = catalog.ownerOf(scopeWithin(catalog.withIdentifier(target), scope));
  return INHERITED_SCOPES.includes(scope) || owner?.identifier === target;
}
