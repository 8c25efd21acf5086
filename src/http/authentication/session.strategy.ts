import { Injectable } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { Login } from '../../domain/login/login.js';
import { Sessions, type SignedInPerson } from '../../domain/sessions/sessions.js';
import { actAs } from '../../platform/request-context.js';
import { Cookies } from './cookies.js';
import { SignInNeeded } from './freshness.js';
import { ServerStrategy } from './request-strategy.js';
import { Strategies } from './strategies.js';

/** A session counts only while it meets today's demands: a factor may have been required since it began. */
@Injectable()
export class SessionStrategy extends ServerStrategy('session-cookie') {
  constructor(
    private readonly cookies: Cookies,
    private readonly sessions: Sessions,
    private readonly login: Login,
    strategies: Strategies,
  ) {
    super(strategies);
  }

  async validate(request: FastifyRequest): Promise<SignedInPerson> {
    const who = await this.sessions.resume(this.cookies.read(request, 'session'));
    if (!who || (await this.login.nextStep(who.person, who.session, false, who.hasFactor)))
      throw new SignInNeeded(false);
    actAs({ user_id: who.person.id });
    return who;
  }
}
