import { applyDecorators } from '@nestjs/common';
import * as access from '../../http/authentication/access.js';
import { TakesJson } from '../../http/authentication/body.js';
import { TO_READ, TO_WRITE } from '../../http/admin/routes.js';

// Each goes on a controller or on one of its routes. A route with none is refused. Bodies are JSON, of up to 1 MiB.

const OF_STRANGERS_BYTES = 64 * 1024;

/** No credentials at all. The body may have 64 KiB. */
export function ForAnyone(): ClassDecorator & MethodDecorator {
  return applyDecorators(access.ForAnyone(), TakesJson(OF_STRANGERS_BYTES));
}

/** A live access token of this server that has the scope. A local scope is named in full, as `identifier#name`. */
export function ForTokens(scope: string): ClassDecorator & MethodDecorator {
  return applyDecorators(access.ForBearers(scope), TakesJson());
}

/** A token for the admin API that may change anything, or with `read` one that may see everything. */
export function ForAdmins(level: 'read' | 'write' = 'write'): ClassDecorator & MethodDecorator {
  return applyDecorators(access.ForAdmins(level === 'read' ? TO_READ : TO_WRITE), TakesJson());
}

/** The `TokenClaims` of the token that was let in. */
export function Claims(): ParameterDecorator {
  return access.Caller();
}
