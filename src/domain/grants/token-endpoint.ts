import { Injectable } from '@nestjs/common';
import { OAuthError } from '../../platform/oauth-error.js';
import { nearMiss, type Parameters } from '../../platform/parameters.js';
import { Apis } from '../apis/apis.js';
import type { AuthenticatedClient } from '../clients/client.js';
import type { TokenResponse } from '../tokens/access-tokens.js';
import { invalidProof } from '../tokens/dpop-proof.js';
import { Dpop, type ProvenRequest } from '../tokens/dpop.js';
import { GrantRegistry } from './grant-registry.js';
import { assertRegisteredFor, type Grant } from './grant.js';
import { readOrganization } from './requested-organization.js';
import { readResources, readScopes } from './requested-scope.js';

/** RFC 6749 §3.2. It runs the shared steps itself, so that no grant can skip one. */
@Injectable()
export class TokenEndpoint {
  constructor(
    private readonly grants: GrantRegistry,
    private readonly dpop: Dpop,
    private readonly apis: Apis,
  ) {}

  async exchange(
    client: AuthenticatedClient,
    parameters: Parameters,
    call: ProvenRequest,
    byBasic: boolean,
  ): Promise<TokenResponse> {
    const grant = this.grantFor(parameters.required('grant_type'));
    assertRegisteredFor(client, grant.type);
    const scopes = readScopes(parameters);
    const resources = parameters.has('resource') ? readResources(parameters, await this.apis.catalog()) : [];
    const jkt = call.proof === undefined ? undefined : await this.dpop.keyOf(client, call);
    // RFC 9449 §5.2.
    if (jkt === undefined && client.dpop_bound_access_tokens) {
      throw invalidProof('This client must send a DPoP proof with each token request.', 'dpop_proof_missing');
    }
    const organizationId = readOrganization(client, parameters);
    return await grant.exchange(client, parameters, {
      grantType: grant.type,
      scopes,
      resources,
      jkt,
      organizationId,
      byBasic,
    });
  }

  private grantFor(type: string): Grant {
    const grant = this.grants.get(type);
    if (grant) return grant;
    const meant = nearMiss(type, this.grants.names);
    const advice = meant ? `The right spelling is ${meant}.` : `Use one of: ${this.grants.names.join(', ')}.`;
    throw new OAuthError('unsupported_grant_type', `There is no grant_type ${type.slice(0, 80)}. ${advice}`, {
      reason: 'grant_type_unknown',
    });
  }
}
