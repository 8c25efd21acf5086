import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { listsAnyOf } from '../../platform/database/json-lists.js';
import { Events } from '../../platform/events/events.js';
import { ApiUpdated } from '../apis/api-events.js';
import { fullScopeName, fullScopeNamesOf } from '../apis/local-scopes.js';
import { Consents } from '../consent/consents.js';
import { Authorizations } from './authorizations.js';

/**
 * Switching `local_scopes`, or the identifier of an API that has them, gives its scopes new full names, and its clients
 * follow. A consent or an authorization that already holds such a name got it while it meant something else.
 */
@Injectable()
export class RenamedScopes implements OnModuleInit {
  constructor(
    private readonly database: Database,
    private readonly authorizations: Authorizations,
    private readonly consents: Consents,
    private readonly events: Events,
  ) {}

  onModuleInit(): void {
    this.events.on(ApiUpdated, async ({ before, after }) => {
      if (fullScopeName(before, '') !== fullScopeName(after, '')) await this.forget(fullScopeNamesOf(after));
    });
  }

  private async forget(names: string[]): Promise<void> {
    if (names.length === 0) return;
    await this.consents.forgetScopes(names);
    const [holdsOne, values] = listsAnyOf('scopes', names);
    const holders = await this.database.select<{ id: string }>(
      `SELECT id FROM authorizations WHERE ${holdsOne}`,
      values,
    );
    await this.authorizations.endAll(holders, 'scope_renamed');
  }
}
