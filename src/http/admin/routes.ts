import { applyDecorators, Delete, Get, HttpCode, Patch, Post, UseInterceptors, type Type } from '@nestjs/common';
import { ApiBody, ApiConsumes, ApiHeader, ApiOperation, ApiQuery, ApiResponse, PartialType } from '@nestjs/swagger';
import { ApiExtraModels, ApiSchema, getSchemaPath } from '@nestjs/swagger';
import type { AdminScope } from '../../domain/apis/built-in.js';
import { ForAdmins } from '../authentication/access.js';
import { HelpDeskReach } from './help-desk-reach.js';
import { ListQuery } from './listing.js';

/** The scopes of which a token needs one. */
export const TO_READ: AdminScope[] = ['admin:read', 'admin:revoke', 'admin'];
export const TO_REVOKE: AdminScope[] = ['admin:revoke', 'admin'];
export const TO_WRITE: AdminScope[] = ['admin'];
// The help desk's scope comes last, since a challenge names the first. See `HelpDeskReach` for its limits.
export const TO_READ_PEOPLE: AdminScope[] = [...TO_READ, 'admin:helpdesk'];
export const TO_SIGN_OUT: AdminScope[] = [...TO_REVOKE, 'admin:helpdesk'];
export const TO_RESET: AdminScope[] = [...TO_WRITE, 'admin:helpdesk'];

// Each decorator here declares a route, who may call it and its entry in the OpenAPI file, all at once.

export function Operation(route: MethodDecorator, summary: string, scopes: AdminScope[]): MethodDecorator {
  return applyDecorators(
    route,
    ForAdmins(scopes),
    ...(scopes.includes('admin:helpdesk') ? [UseInterceptors(HelpDeskReach)] : []),
    ApiOperation({ summary, description: `Needs the scope ${scopes.join(' or ')}.` }),
  );
}

export function Lists(
  path: string,
  summary: string,
  view: Type,
  query: Type = ListQuery,
  scopes: AdminScope[] = TO_READ,
): MethodDecorator {
  const properties = {
    items: { type: 'array', items: { $ref: getSchemaPath(view) } },
    next_cursor: { type: 'string', nullable: true, description: 'Null on the last page. Earlier pages may be short.' },
  };
  return applyDecorators(
    Operation(Get(path), summary, scopes),
    ApiQuery({ type: query }),
    ApiExtraModels(view),
    ApiResponse({
      status: 200,
      description: 'One page',
      schema: { type: 'object', required: ['items', 'next_cursor'], properties },
    }),
  );
}

/** As `Lists`, for people and what is theirs, which the help desk may read too. */
export function ListsPeople(path: string, summary: string, view: Type, query?: Type): MethodDecorator {
  return Lists(path, summary, view, query, TO_READ_PEOPLE);
}

export function Reads(path: string, summary: string, view: Type, scopes: AdminScope[] = TO_READ): MethodDecorator {
  return applyDecorators(
    Operation(Get(path), summary, scopes),
    ApiResponse({ status: 200, description: 'Found', type: view }),
  );
}

export function Creates(
  path: string,
  summary: string,
  input: Type | undefined,
  view: Type,
  scopes: AdminScope[] = TO_WRITE,
): MethodDecorator {
  return applyDecorators(
    Operation(Post(path), summary, scopes),
    ...(input ? [ApiBody({ type: input })] : []),
    ApiResponse({ status: 201, description: 'Created', type: view }),
  );
}

export function Patches(
  path: string,
  summary: string,
  input: Type,
  view: Type,
  scopes: AdminScope[] = TO_WRITE,
): MethodDecorator {
  @ApiSchema({ name: view.name.replace(/View$/, 'Patch'), description: 'A JSON merge patch: null resets a field.' })
  class MergePatch extends PartialType(input) {}
  return applyDecorators(
    Operation(Patch(path), summary, scopes),
    ApiHeader({ name: 'If-Match', required: false, description: 'The ETag that you last saw.' }),
    ApiConsumes('application/json', 'application/merge-patch+json'),
    ApiBody({ type: MergePatch }),
    ApiResponse({ status: 200, description: 'Changed', type: view }),
  );
}

export function Deletes(path: string, summary: string, scopes: AdminScope[] = TO_WRITE): MethodDecorator {
  return applyDecorators(Operation(Delete(path), summary, scopes), NoContent());
}

export function NoContent(): MethodDecorator {
  return applyDecorators(HttpCode(204), ApiResponse({ status: 204, description: 'Done' }));
}
