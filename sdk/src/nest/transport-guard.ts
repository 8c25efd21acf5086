import { Inject, Injectable, Logger, Optional, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { markOf } from './marks.js';
import { GLOBAL_GUARD } from './options.js';

/**
 * Comes with every `@Scopes()`. Nest keeps global guards from the microservices of a hybrid app unless they are
 * connected with `inheritAppConfig`, but it does run a handler's own guards there.
 */
@Injectable()
export class TransportGuard implements CanActivate {
  private readonly logger = new Logger('Grantkeep');
  private readonly reported = new WeakSet<object>();

  constructor(@Optional() @Inject(GLOBAL_GUARD) private readonly globalGuard?: boolean) {}

  canActivate(context: ExecutionContext): boolean {
    if (context.getType() === 'http' || this.globalGuard === false) return true;
    const [handler, host] = [context.getHandler(), context.getClass()];
    if (markOf(handler, host) === 'public') return true;
    if (!this.reported.has(handler)) {
      this.logger.error(`${host.name}.${handler.name} refuses every call: @Scopes() can be met only over HTTP.`);
    }
    this.reported.add(handler);
    return false;
  }
}
