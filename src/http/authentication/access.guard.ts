import { Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { FastifyRequest } from 'fastify';
import type { SignedInPerson } from '../../domain/sessions/sessions.js';
import type { AccessClaims } from '../../domain/tokens/access-claims.js';
import { Config } from '../../platform/config/config.js';
import { safeEqual, sha256 } from '../../platform/crypto/secrets.js';
import { assertFewParameters, queryIn } from '../../platform/parameters.js';
import { ACCESS_RULE, type AccessRule } from './access.js';
import { AdminAccess } from './admin-access.js';
import { assertScope, readAccessToken } from './bearer.js';
import { NOT_A_FORM, parseBody } from './body.js';
import { Csrf } from './csrf.js';
import { notAForm } from './form.js';
import { Freshness } from './freshness.js';
import { identify } from './identify.js';
import { assertShownTo } from './shown-to.js';

/** The one guard before every route. Only a request that it lets in has its JSON parsed. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly adminAccess: AdminAccess,
    private readonly csrf: Csrf,
    private readonly freshness: Freshness,
    private readonly config: Config,
  ) {}

  async canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<FastifyRequest>();
    const rule = this.reflector.getAllAndOverride<AccessRule | undefined>(ACCESS_RULE, [
      context.getHandler(),
      context.getClass(),
    ]);
    assertFewParameters(queryIn(request.url));
    switch (rule?.caller) {
      case 'anyone':
        break;
      case 'client':
        await identify('client', request);
        break;
      case 'bearer':
        assertScope(await identify<AccessClaims>('bearer', request), [rule.scope]);
        break;
      case 'admin':
        await this.adminAccess.assert(await identify<AccessClaims>('bearer', request), rule.scopes);
        break;
      case 'monitor':
        if (this.hasMetricsToken(request)) break;
        await this.adminAccess.assert(await identify<AccessClaims>('bearer', request), ['admin:read', 'admin']);
        break;
      case 'scim':
        await identify('scim-token', request);
        break;
      case 'browser':
        this.csrf.assertOwnForm(request);
        break;
      case 'person': {
        const who = await identify<SignedInPerson>('session-cookie', request);
        this.csrf.assertOwnForm(request);
        assertShownTo(request, who.person.id);
        if (rule.fresh) this.freshness.assert(who);
        break;
      }
      case undefined:
        return false;
    }
    // A bearer's form is only one more place for the token, so JSON there does no harm.
    if (request.body === NOT_A_FORM && rule.caller !== 'bearer') throw notAForm();
    parseBody(request);
    return true;
  }

  private hasMetricsToken(request: FastifyRequest): boolean {
    const { metricsToken } = this.config;
    return metricsToken !== undefined && safeEqual(sha256(readAccessToken(request).token), sha256(metricsToken));
  }
}
