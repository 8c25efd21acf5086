import { Injectable } from '@nestjs/common';
import { Registry } from '../../platform/registry.js';
import type { Application } from '../access/application.js';
import { ORGANIZATION_CLAIMS, type OrganizationFacts } from '../access/organization-access.js';
import { RESERVED_CLAIMS, type ClaimTarget } from '../clients/claim-mapping.js';
import type { Person } from '../users/person.js';
import { CLAIM_NAMES } from './person-claims.js';

type Claims = Record<string, unknown>;

/** Ours, whether or not a given token has them. An app that trusts one must be able to trust its absence. */
const OUR_CLAIMS = new Set([...RESERVED_CLAIMS, ...CLAIM_NAMES, ...ORGANIZATION_CLAIMS]);

export interface ClaimsQuestion {
  /** Absent where a service gets a token for itself. */
  person: (Person & { organization?: OrganizationFacts }) | undefined;
  /** What the grant is for. Default: that for which the person was admitted. */
  organization?: OrganizationFacts;
  application: Application;
  grantType: string;
  scopes: string[];
}

export type AddedClaims = Partial<Record<ClaimTarget, Claims>>;
/** One that has nothing to do with the app says so at once. */
export type ClaimSource = (question: ClaimsQuestion) => Promise<AddedClaims | undefined> | undefined;

/** Where claims come from beside the person and the app's mappings. */
@Injectable()
export class ClaimSources extends Registry<ClaimSource> {
  constructor() {
    super('claim source');
  }

  /** Call it once for an answer, outside a transaction and before anything is spent. It throws where a source fails. */
  async ask(question: ClaimsQuestion): Promise<AddedClaims[]> {
    const asked = this.all.map((source) => source(question)).filter((answer) => answer !== undefined);
    return asked.length === 0 ? [] : (await Promise.all(asked)).filter((answer) => answer !== undefined);
  }
}

export function isOurClaim(name: string): boolean {
  return OUR_CLAIMS.has(name) || name in Object.prototype;
}

/** Adds what is absent and not ours. Of two sources, the earlier wins. */
export function withAdded(claims: Claims, added: AddedClaims[], target: ClaimTarget): Claims {
  if (added.length === 0) return claims;
  const result = { ...claims };
  for (const [name, value] of added.flatMap((answer) => Object.entries(answer[target] ?? {})))
    if (!isOurClaim(name) && value !== null) result[name] ??= value;
  return result;
}
