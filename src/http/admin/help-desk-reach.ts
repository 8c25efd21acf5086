import { Injectable, type CallHandler, type ExecutionContext, type NestInterceptor } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { from, lastValueFrom, type Observable } from 'rxjs';
import { GroupOwners } from '../../domain/users/group-owners.js';
import { actsAsHelpDesk, beyondHelpDesk } from '../../domain/users/help-desk.js';
import { Users } from '../../domain/users/users.js';
import { Database } from '../../platform/database/database.js';
import { found } from '../../platform/errors.js';

/**
 * Stands before every route that is open to the help desk. What it changes must be one person, the `id` of the path,
 * whose row is held from the judgement to the commit, so that nobody can be given a role in between.
 */
@Injectable()
export class HelpDeskReach implements NestInterceptor {
  constructor(
    private readonly database: Database,
    private readonly users: Users,
    private readonly owners: GroupOwners,
  ) {}

  intercept(context: ExecutionContext, next: CallHandler): Observable<unknown> {
    const { method, params } = context.switchToHttp().getRequest<FastifyRequest<{ Params: { id?: string } }>>();
    if (!actsAsHelpDesk() || method === 'GET' || method === 'HEAD') return next.handle();
    return from(
      this.database.transaction(async (): Promise<unknown> => {
        if (await this.owners.isPrivileged(found(await this.users.lock(params.id ?? ''), 'user')))
          throw beyondHelpDesk(
            'This person holds a grantkeep: role or owns a group that gives one, so the help desk cannot do this. Ask an admin.',
          );
        return lastValueFrom(next.handle());
      }),
    );
  }
}
