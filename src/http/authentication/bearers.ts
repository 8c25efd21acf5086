import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { Clients } from '../../domain/clients/clients.js';
import { tokenTypeOf, userIdOf, type AccessClaims } from '../../domain/tokens/access-claims.js';
import { AccessTokens } from '../../domain/tokens/access-tokens.js';
import { Dpop, type ProvenRequest } from '../../domain/tokens/dpop.js';
import { Issuer } from '../../platform/config/issuer.js';
import { OAuthError } from '../../platform/oauth-error.js';
import { actAs } from '../../platform/request-context.js';
import { challenged, invalidToken, readAccessToken } from './bearer.js';
import { headerOf, pathOf } from './form.js';

/** Finds out whose access token a request carries. A bound token passes only with its proof. */
@Injectable()
export class Bearers {
  constructor(
    private readonly accessTokens: AccessTokens,
    private readonly clients: Clients,
    private readonly dpop: Dpop,
    private readonly issuer: Issuer,
  ) {}

  /** @param proven Gives the request that a proof must be for, where that is not the one that reached us. */
  async identify(request: FastifyRequest, proven?: () => ProvenRequest): Promise<AccessClaims> {
    const { scheme, token } = readAccessToken(request);
    const inspection = await this.accessTokens.inspect(token);
    if (!inspection.active) throw invalidToken(inspection.reason, scheme, inspection.issuedTo);
    const { claims } = inspection;
    actAs({ client_id: claims.client_id, user_id: userIdOf(claims) });
    // RFC 9449 §7.2.
    const type = tokenTypeOf(claims);
    if (scheme !== type) {
      const description = `This is a ${type} token. Send it as 'Authorization: ${type} <token>'.`;
      throw challenged(new OAuthError('invalid_token', description, { reason: 'token_scheme_wrong' }), type);
    }
    if (!claims.cnf) return claims;
    const client = await this.clients.find(claims.client_id);
    if (!client) throw invalidToken('client_revoked', scheme);
    try {
      await this.dpop.assertHolder(client, proven?.() ?? provenRequest(request, this.issuer), token, claims.cnf.jkt);
      return claims;
    } catch (error) {
      throw error instanceof OAuthError ? challenged(error, scheme) : error;
    }
  }
}

/** A request to one of our own routes. Its URL comes from the issuer, never from `Host`. */
export function provenRequest(request: FastifyRequest, issuer: Issuer): ProvenRequest {
  return { proof: headerOf(request, 'dpop'), method: request.method, url: issuer.url(pathOf(request)) };
}
