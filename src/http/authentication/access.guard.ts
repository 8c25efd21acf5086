import { ForbiddenException, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import type { FastifyRequest } from 'fastify';
import { assertFewParameters, queryIn } from '../../platform/parameters.js';
import { ACCESS_RULE, type AccessRule } from './access.js';
import { NOT_A_FORM, parseBody } from './body.js';
import { CallerChecks } from './caller-checks.js';
import { notAForm } from './form.js';

/** The one guard before every route. Only a request that it lets in has its JSON parsed. */
@Injectable()
export class AccessGuard implements CanActivate {
  constructor(
    private readonly reflector: Reflector,
    private readonly checks: CallerChecks,
  ) {}

  canActivate(context: ExecutionContext): Promise<boolean> {
    const request = context.switchToHttp().getRequest<FastifyRequest>();
    const rule = this.reflector.getAllAndOverride<AccessRule | undefined>(ACCESS_RULE, [
      context.getHandler(),
      context.getClass(),
    ]);
    return this.admit(request, rule);
  }

  async admit(request: FastifyRequest, rule: AccessRule | undefined): Promise<true> {
    assertFewParameters(queryIn(request.url));
    const check = rule && this.checks.get(rule.caller);
    if (!check)
      throw new ForbiddenException(
        'This route does not declare who may call it, so no one may. Add @ForTokens, @ForAdmins or @ForAnyone.',
      );
    await check(request, rule);
    // A bearer's form is only one more place for the token, so JSON there does no harm.
    if (request.body === NOT_A_FORM && rule.caller !== 'bearer') throw notAForm();
    parseBody(request);
    return true;
  }
}
