import { Inject, Injectable, Optional, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { GrantkeepGuard } from './guard.js';
import { markOf } from './marks.js';
import { openEnvelope } from './messages.js';
import { GLOBAL_GUARD } from './options.js';

/**
 * Comes with every one of our decorators. Nest keeps global guards from the microservices of a hybrid app unless they
 * are connected with `inheritAppConfig`, and Nest 11 from gateways, but it does run a handler's own guards there.
 */
@Injectable()
export class TransportGuard implements CanActivate {
  constructor(
    @Optional() @Inject(GLOBAL_GUARD) private readonly globalGuard?: boolean,
    @Optional() @Inject(GrantkeepGuard) private readonly guard?: GrantkeepGuard,
  ) {}

  canActivate(context: ExecutionContext): boolean | Promise<boolean> {
    if (context.getType() === 'http') return true;
    if (context.getType() === 'rpc') openEnvelope(context);
    const [handler, host] = [context.getHandler(), context.getClass()];
    if (this.globalGuard === false || markOf(handler, host) === 'public') return true;
    if (!this.guard) throw new Error(`${host.name}.${handler.name} refuses every call: import GrantkeepModule.`);
    return this.guard.canActivate(context);
  }
}
