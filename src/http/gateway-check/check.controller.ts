import { All, Controller, HttpCode, Req, Res } from '@nestjs/common';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { Apis } from '../../domain/apis/apis.js';
import { scopeWithin } from '../../domain/apis/local-scopes.js';
import { audiencesOf, scopesOf, tokenTypeOf, userIdOf, type AccessClaims } from '../../domain/tokens/access-claims.js';
import type { Person } from '../../domain/users/person.js';
import { Users } from '../../domain/users/users.js';
import { OAuthError } from '../../platform/oauth-error.js';
import { ForAnyone } from '../authentication/access.js';
import { assertScope, invalidToken } from '../authentication/bearer.js';
import { Bearers } from '../authentication/bearers.js';
import { identityHeaders } from './check-headers.js';
import { demandOf, originalRequest, type Demand } from './check-request.js';

/** Answers a gateway's sub-request. The token is not for us, so the guard lets it by and it is judged here. */
@Controller('check')
@ForAnyone()
export class CheckController {
  constructor(
    private readonly bearers: Bearers,
    private readonly apis: Apis,
    private readonly users: Users,
  ) {}

  @All('*')
  @HttpCode(200)
  async check(@Req() request: FastifyRequest, @Res({ passthrough: true }) reply: FastifyReply): Promise<void> {
    try {
      const claims = await this.bearers.identify(request, () => originalRequest(request));
      await this.assertMeets(claims, demandOf(request));
      void reply.headers(identityHeaders(claims, await this.personIfNeeded(claims)));
    } catch (error) {
      // nginx turns any refusal but 401 and 403 into a 500.
      const malformed = error instanceof OAuthError && error.code === 'invalid_request';
      throw malformed
        ? new OAuthError(error.code, error.message, { ...error.refusal, status: error.refusal.status ?? 401 })
        : error;
    }
  }

  private async assertMeets(claims: AccessClaims, { apiId, scopes }: Demand): Promise<void> {
    const catalog = await this.apis.catalog();
    const api = catalog.withId(apiId);
    if (!api || !scopes?.every((scope) => catalog.knows(scopeWithin(api, scope)))) {
      const description = 'The gateway must call /check/{api_id}/{scopes}, with scopes that exist, or - for none.';
      throw new OAuthError('invalid_request', description, {
        reason: api ? 'check_scope_unknown' : 'check_api_unknown',
        status: 403,
      });
    }
    if (!audiencesOf(claims).includes(api.identifier)) throw invalidToken('audience_wrong', tokenTypeOf(claims));
    for (const scope of scopes) assertScope(claims, [scope]);
  }

  private async personIfNeeded(claims: AccessClaims): Promise<Person | undefined> {
    const needed = userIdOf(claims) && scopesOf(claims).some((one) => one === 'profile' || one === 'email');
    return needed ? this.users.find(claims.sub) : undefined;
  }
}
