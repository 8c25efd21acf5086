import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { Apis } from '../../domain/apis/apis.js';
import type { AdminScope } from '../../domain/apis/built-in.js';
import { scopeWithin } from '../../domain/apis/local-scopes.js';
import { Login } from '../../domain/login/login.js';
import type { SignedInPerson } from '../../domain/sessions/sessions.js';
import { audiencesOf, scopesOf, type AccessClaims } from '../../domain/tokens/access-claims.js';
import { Config } from '../../platform/config/config.js';
import { safeEqual, sha256 } from '../../platform/crypto/secrets.js';
import { extend } from '../../platform/extend.js';
import type { CoreAccessRule } from './access.js';
import { AdminAccess } from './admin-access.js';
import { assertScope, readAccessToken } from './bearer.js';
import { CallerChecks, type CallerCheck } from './caller-checks.js';
import { Csrf } from './csrf.js';
import { Freshness, OwnSignInNeeded } from './freshness.js';
import { assertShownTo } from './shown-to.js';
import { Strategies } from './strategies.js';

type CoreChecks = { [Rule in CoreAccessRule as Rule['caller']]: CallerCheck<Rule> };

/** The callers for whom `access.ts` has decorators. */
@Injectable()
export class CoreCallers {
  constructor(
    private readonly strategies: Strategies,
    private readonly adminAccess: AdminAccess,
    private readonly apis: Apis,
    private readonly csrf: Csrf,
    private readonly freshness: Freshness,
    private readonly login: Login,
    private readonly config: Config,
    checks: CallerChecks,
  ) {
    const core: CoreChecks = {
      anyone: () => undefined,
      client: (request) => strategies.identify('client', request),
      bearer: (request, { scope }) => this.assertBearer(request, scope),
      admin: (request, { scopes }) => this.assertAdmin(request, scopes),
      monitor: (request) => this.hasMetricsToken(request) || this.assertAdmin(request, ['admin:read', 'admin']),
      browser: (request) => csrf.assertOwnForm(request),
      person: (request, rule) => this.assertPerson(request, rule),
    };
    for (const [caller, check] of Object.entries(core)) checks.add(caller, check as CallerCheck);
  }

  /** The token may be for any API, so its scopes count under their full names. */
  private async assertBearer(request: FastifyRequest, needed: string): Promise<void> {
    const claims = await this.strategies.identify<AccessClaims>('bearer', request);
    const api = (await this.apis.catalog()).withIdentifier(audiencesOf(claims)[0]!);
    const scopes = scopesOf(claims).map((name) => scopeWithin(api, name));
    assertScope(extend(claims, { scope: scopes.join(' ') }), [needed]);
  }

  private async assertAdmin(request: FastifyRequest, scopes: AdminScope[]): Promise<void> {
    await this.adminAccess.assert(await this.strategies.identify<AccessClaims>('bearer', request), scopes);
  }

  private async assertPerson(
    request: FastifyRequest,
    { fresh, anySignIn }: Record<'fresh' | 'anySignIn', boolean>,
  ): Promise<void> {
    const who = await this.strategies.identify<SignedInPerson>('session-cookie', request);
    this.csrf.assertOwnForm(request);
    assertShownTo(request, who.person.id);
    if (!anySignIn && !(await this.login.opensAccount(who.person, who.session))) throw new OwnSignInNeeded();
    if (fresh) this.freshness.assert(who);
  }

  private hasMetricsToken(request: FastifyRequest): boolean {
    const { metricsToken } = this.config;
    return metricsToken !== undefined && safeEqual(sha256(readAccessToken(request).token), sha256(metricsToken));
  }
}
