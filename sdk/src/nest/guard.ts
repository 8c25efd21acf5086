import { HttpException, Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { authenticateRequest } from '../http/authenticate.js';
import { refusalFor } from '../http/refusal.js';
import type { HttpRequest } from '../http/request.js';
import { urlSetting } from '../settings.js';
import { VerificationError } from '../verifier/errors.js';
import { Verifier } from '../verifier/verifier.js';
import { markOf, SCOPES } from './marks.js';
import { OPTIONS, type GrantkeepModuleOptions } from './options.js';

/** Express's response and Fastify's reply have this in common. */
interface Reply {
  header(name: string, value: string): unknown;
}

@Injectable()
export class GrantkeepGuard implements CanActivate {
  private readonly publicUrl?: string;

  constructor(
    @Inject(Verifier) private readonly verifier: Verifier,
    @Inject(Reflector) private readonly reflector: Reflector,
    @Inject(OPTIONS) { publicUrl }: GrantkeepModuleOptions,
  ) {
    this.publicUrl = publicUrl === undefined ? undefined : urlSetting('publicUrl', publicUrl);
  }

  async canActivate(context: ExecutionContext): Promise<boolean> {
    if (markOf(context.getHandler(), context.getClass()) === 'public') return true;
    // Other transports have no Authorization header, and a message could pose as a request.
    if (context.getType() !== 'http') return false;

    const http = context.switchToHttp();
    const request = http.getRequest<HttpRequest>();
    const scopes = this.reflector.getAllAndMerge<string[]>(SCOPES, [context.getClass(), context.getHandler()]);
    try {
      await authenticateRequest(this.verifier, request, { scopes, publicUrl: this.publicUrl });
      return true;
    } catch (error) {
      if (!(error instanceof VerificationError)) throw error;
      const { status, headers, body } = refusalFor(error, request);
      for (const [name, value] of Object.entries(headers)) http.getResponse<Reply>().header(name, value);
      throw new HttpException(body, status, { cause: error });
    }
  }
}
