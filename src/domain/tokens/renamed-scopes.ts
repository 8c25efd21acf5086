import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Database } from '../../platform/database/database.js';
import { Events } from '../../platform/events/events.js';
import { ApiUpdated } from '../apis/api-events.js';
import { fullScopeName, fullScopeNamesOf } from '../apis/local-scopes.js';
import type { Consent } from '../consent/consent.entity.js';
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
    const [holdsOne, quoted] = [
      names.map(() => 'INSTR(scopes, ?) > 0').join(' OR '),
      names.map((name) => JSON.stringify(name)),
    ];
    const holders = <Row>(columns: string, table: string): Promise<Row[]> =>
      this.database.select<Row>(`SELECT ${columns} FROM ${table} WHERE ${holdsOne}`, quoted);
    for (const { user_id, client_id } of await holders<Pick<Consent, 'user_id' | 'client_id'>>(
      'user_id, client_id',
      'consents',
    ))
      await this.consents.forgetScopes(user_id, client_id, names);
    await this.authorizations.endAll(await holders<{ id: string }>('id', 'authorizations'), 'scope_renamed');
  }
}
