import { createParamDecorator, SetMetadata, UseGuards, type ExecutionContext } from '@nestjs/common';
import { callerOf, type Caller } from '../http/authenticate.js';
import { parseScopes } from '../scopes.js';
import { isTextList } from '../values.js';
import { callerOfSocket } from './connections.js';
import { callerOfOperation } from './graphql.js';
import { listOn, markOf, PUBLIC, ROLES, SCOPES } from './marks.js';
import { callerOfMessage } from './messages.js';
import { TransportGuard } from './transport-guard.js';

/** The token must hold all of these, and those of any other `@Scopes()` on the handler or its class. */
export function Scopes(...scopes: string[]): ClassDecorator & MethodDecorator {
  return mark(SCOPES, parseScopes(scopes));
}

/** The token's `roles` must have any one of these. Each further `@Roles()` on the handler or its class must be met too. */
export function Roles(...roles: string[]): ClassDecorator & MethodDecorator {
  if (roles.length === 0 || !isTextList(roles)) throw new TypeError('@Roles() needs the name of at least one role.');
  return mark(ROLES, [roles]);
}

/** No token is needed, and none is looked at. */
export function Public(): ClassDecorator & MethodDecorator {
  return mark(PUBLIC, []);
}

/** The token's claims, or with a name just that claim. */
export const Claims: (name?: string) => ParameterDecorator = createParamDecorator(
  (name: string | undefined, context: ExecutionContext): unknown => {
    const claims = callerIn(context)?.claims;
    return name === undefined ? claims : claims?.[name];
  },
  [guardMethod],
);

/** The token itself, to exchange it. */
export const AccessToken: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext): string | undefined => callerIn(context)?.token,
  [guardMethod],
);

function mark(key: symbol, items: unknown[]): ClassDecorator & MethodDecorator {
  return (target: object, _key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const holder = (descriptor?.value ?? target) as () => unknown;
    // `SetMetadata` alone would let a second decorator erase the first one's demand.
    SetMetadata(key, [...listOn(holder, key), ...items])(holder);
    UseGuards(TransportGuard)(holder);
  };
}

/** A handler that asks who is calling must not run for nobody. */
function guardMethod(target: object, key: string | symbol | undefined): void {
  if (key !== undefined) UseGuards(TransportGuard)(Reflect.get(target, key) as () => unknown);
}

function callerIn(context: ExecutionContext): Caller | undefined {
  const type = context.getType<string>();
  if (type === 'http') return callerOf(context.switchToHttp().getRequest<object>());
  // Or a public handler's answer would depend on what else had been called on the same connection.
  if (markOf(context.getHandler(), context.getClass()) === 'public') return undefined;
  if (type === 'graphql') return callerOfOperation(context);
  return type === 'ws' ? callerOfSocket(context.getArgByIndex<object>(0)) : callerOfMessage(context);
}
