import { createParamDecorator, SetMetadata, UseGuards, type ExecutionContext } from '@nestjs/common';
import { Reflector } from '@nestjs/core';
import { callerOf, type Caller } from '../http/authenticate.js';
import { parseScopes } from '../scopes.js';
import { PUBLIC, SCOPES } from './marks.js';
import { TransportGuard } from './transport-guard.js';

/** The token must hold all of these, and those of any other `@Scopes()` on the route or its controller. */
export function Scopes(...scopes: string[]): ClassDecorator & MethodDecorator {
  const needed = parseScopes(scopes);
  return (target: object, _key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const holder = (descriptor?.value ?? target) as () => unknown;
    // `SetMetadata` alone would let a second decorator erase the first one's demand.
    const earlier = new Reflector().get<string[] | undefined>(SCOPES, holder) ?? [];
    SetMetadata(SCOPES, [...earlier, ...needed])(holder);
    UseGuards(TransportGuard)(holder);
  };
}

/** No token is needed, and none is looked at. */
export function Public(): ClassDecorator & MethodDecorator {
  return SetMetadata(PUBLIC, true);
}

/** The token's claims, or with a name just that claim. */
export const Claims: (name?: string) => ParameterDecorator = createParamDecorator(
  (name: string | undefined, context: ExecutionContext): unknown => {
    const claims = callerIn(context)?.claims;
    return name === undefined ? claims : claims?.[name];
  },
);

/** The token itself, to exchange it. */
export const AccessToken: () => ParameterDecorator = createParamDecorator(
  (_: unknown, context: ExecutionContext): string | undefined => callerIn(context)?.token,
);

function callerIn(context: ExecutionContext): Caller | undefined {
  return callerOf(context.switchToHttp().getRequest<object>());
}
