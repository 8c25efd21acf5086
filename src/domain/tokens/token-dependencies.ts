import { Injectable } from '@nestjs/common';
import { extend } from '../../platform/extend.js';
import type { AdmittedPerson } from '../access/access-policy.js';
import {
  ALL_ENTITLEMENTS,
  endOfEntitlements,
  entitlementsIn,
  standsOnAny,
  type Entitlements,
} from '../access/entitlements.js';
import type { OrganizationAccess } from '../access/organization-access.js';
import { apiGeneration } from '../apis/api-generation.js';
import { ADMIN_API_ID } from '../apis/built-in.js';
import { fullScopeName } from '../apis/local-scopes.js';
import { selfRegisteredGeneration } from '../apis/self-registered-terms.js';
import type { AddedClaims } from '../claims/claim-sources.js';
import type { ClaimTarget } from '../clients/claim-mapping.js';
import { lossId } from '../clients/client-losses.js';
import type { Client } from '../clients/client.js';
import { EntitlementGenerations } from '../users/entitlement-generations.js';
import type { Audience } from './audience.js';

/** Whom a token stands for. */
export type Holder = AdmittedPerson | { service: Client; organization: OrganizationAccess | undefined };

export interface Dependencies {
  /** For its `rev`. A loss of anything that it stands on lists one of them. */
  generations: string[];
  notAfter: number;
}

export interface TokenFacts {
  client: Client;
  holder: Holder;
  audience: Audience;
  added: AddedClaims[];
  isExchanged: boolean;
}

/** What an access token stands on, beside its client and its authorization. `Losses` is the other half. */
@Injectable()
export class TokenDependencies {
  constructor(private readonly generations: EntitlementGenerations) {}

  of({ client, holder, audience, added, isExchanged }: TokenFacts): Dependencies {
    const generations = [...(holder.organization?.generations ?? [])];
    for (const api of audience.apis) if (api.id !== ADMIN_API_ID) generations.push(apiGeneration(api));
    if (isExchanged) generations.push(lossId(client, 'exchange'));
    else if (audience.scopes.length > 0) generations.push(lossId(client, 'scope'));
    if ('service' in holder) {
      const { service } = holder;
      if (service.roles.length > 0 && usedFor(client, audience, added).roles) generations.push(lossId(service, 'role'));
      return { generations, notAfter: Infinity };
    }
    generations.push(lossId(client, 'people'));
    const used = usedFor(client, audience, added);
    // A stranger's app gets a token for one API at most, whose groups then guard it as an app's own would.
    const opened = client.selfRegistered && audience.apis[0];
    const guarded = opened ? extend(client, { allowed_groups: opened.self_registered_groups ?? [] }) : client;
    if (opened) generations.push(selfRegisteredGeneration(opened));
    // The admin API looks at the roles itself, and an admin who changes a group must not lose their own token by it.
    if (audience.apis[0]?.id !== ADMIN_API_ID && standsOnAny(holder, guarded, used)) {
      if (holder.groupsGeneration === undefined) throw new Error('The person was read inside a transaction.');
      generations.push(this.generations.ofPerson(holder), holder.groupsGeneration);
    }
    return { generations, notAfter: endOfEntitlements(holder, guarded, used) };
  }
}

function usedFor(client: Client, { apis, scopes }: Audience, added: AddedClaims[]): Entitlements {
  const told = entitlementsTold(client, 'access_token', scopes, added);
  const needsRole = apis.some((api) =>
    api.scopes.some(
      ({ name, required_roles }) => required_roles.length > 0 && scopes.includes(fullScopeName(api, name)),
    ),
  );
  return needsRole ? { groups: told.groups, roles: true } : told;
}

/** The scopes `groups` and `roles` are named as their claims are. */
export function entitlementsTold(
  client: Client,
  target: ClaimTarget,
  scopes: string[],
  added: AddedClaims[],
): Entitlements {
  if (added.some((answer) => Object.keys(answer[target] ?? {}).length > 0)) return ALL_ENTITLEMENTS;
  const mappings = client.claim_mappings.filter((mapping) => mapping.in?.includes(target) ?? true);
  return entitlementsIn([...scopes, ...mappings.map(({ from }) => from)]);
}
