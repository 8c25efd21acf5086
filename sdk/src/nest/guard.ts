import { HttpException, Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { authenticateRequest, type Caller } from '../http/authenticate.js';
import { refusalFor } from '../http/refusal.js';
import type { HttpRequest } from '../http/request.js';
import { urlSetting } from '../settings.js';
import { VerificationError } from '../verifier/errors.js';
import { Verifier } from '../verifier/verifier.js';
import { Connections } from './connections.js';
import { originOf } from './graphql.js';
import { gatewayLink } from './links.js';
import { assertDemands, demandsOf, listOn, markOf, SCOPES, type Demands } from './marks.js';
import { authenticateMessage, openEnvelope, rpcException } from './messages.js';
import { load } from './optional-packages.js';
import { OPTIONS, type GrantkeepModuleOptions } from './options.js';
import { GraphqlRefusal, messageRefusal } from './refusals.js';
import { closeStreamWithToken } from './streams.js';

/** Express's response and Fastify's reply have this in common. */
interface Reply {
  header(name: string, value: string): unknown;
}

@Injectable()
export class GrantkeepGuard implements CanActivate {
  private readonly publicUrl?: string;
  private readonly connections: Connections;

  constructor(
    @Inject(Verifier) private readonly verifier: Verifier,
    @Inject(Reflector) private readonly reflector: Reflector,
    @Inject(OPTIONS) private readonly options: GrantkeepModuleOptions,
  ) {
    const { publicUrl, closeStreams = 'events' } = options;
    if (!['events', 'all', 'none'].includes(closeStreams)) {
      throw new TypeError('"closeStreams" must be "events", "all" or "none".');
    }
    this.publicUrl = publicUrl === undefined ? undefined : urlSetting('publicUrl', publicUrl);
    this.connections = new Connections(verifier, this.publicUrl);
  }

  async canActivate(context: ExecutionContext): Promise<boolean> {
    if (context.getType() === 'rpc') openEnvelope(context);
    if (markOf(context.getHandler(), context.getClass()) === 'public') return true;
    const demands = demandsOf(context.getHandler(), context.getClass());
    if (context.getType() !== 'http') return this.checkOther(context, demands);

    const http = context.switchToHttp();
    const request = http.getRequest<HttpRequest>();
    const scopes = this.reflector.getAllAndMerge<string[]>(SCOPES, [context.getClass(), context.getHandler()]);
    try {
      const caller = await authenticateRequest(this.verifier, request, { scopes, publicUrl: this.publicUrl });
      assertDemands(caller.claims, demands);
      this.watchAnswer(caller, http.getResponse<object>());
      return true;
    } catch (error) {
      if (!(error instanceof VerificationError)) throw error;
      const { status, headers, body } = refusalFor(error, request);
      for (const [name, value] of Object.entries(headers)) http.getResponse<Reply>().header(name, value);
      throw new HttpException(body, status, { cause: error });
    }
  }

  private async checkOther(context: ExecutionContext, demands: Demands): Promise<boolean> {
    const type = context.getType<string>();
    if (!['graphql', 'ws', 'rpc'].includes(type)) return false;
    try {
      assertDemands((await this.identify(type, context)).claims, demands);
      return true;
    } catch (error) {
      if (!(error instanceof VerificationError)) throw error;
      if (type === 'graphql') throw new GraphqlRefusal(error);
      if (type === 'rpc') throw await rpcException(error, context);
      const { WsException } = await load('@nestjs/websockets');
      throw new WsException(messageRefusal(error));
    }
  }

  private async identify(type: string, context: ExecutionContext): Promise<Caller> {
    if (type === 'rpc') return authenticateMessage(this.verifier, context);
    if (type === 'ws') return this.connections.admit(gatewayLink(context.getArgByIndex<object>(0)));
    const origin = originOf(context);
    if (!origin) throw new Error('The GraphQL context must keep the request, or the context of graphql-ws, as "req".');
    if ('link' in origin) return this.connections.admit(origin.link);
    const caller = await this.connections.identify(origin.request, () => origin.request);
    this.watchAnswer(caller, origin.response, origin.subscribes);
    return caller;
  }

  private watchAnswer(caller: Caller, response?: object, subscribes = false): void {
    const { closeStreams = 'events' } = this.options;
    if (closeStreams === 'none') return;
    closeStreamWithToken(this.verifier, caller, response, subscribes ? 'all' : closeStreams);
  }
}

/** Whether `@UseGuards(GrantkeepGuard)` stands on a handler or its class. */
export function namesGuard(handler: object, host: object): boolean {
  return [handler, host].some((target) => listOn(target, '__guards__').includes(GrantkeepGuard));
}
