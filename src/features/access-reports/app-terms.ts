import { Injectable } from '@nestjs/common';
import type { Application } from '../../domain/access/application.js';
import { Apis } from '../../domain/apis/apis.js';
import { CONSOLE_CLIENT } from '../../domain/apis/built-in.js';
import { TOKEN_EXCHANGE } from '../../domain/clients/client-input.js';
import { Clients } from '../../domain/clients/clients.js';
import { Multimap } from '../../platform/multimap.js';

/** With no other grant than these, nobody signs in to a client. */
const WITHOUT_SIGN_IN: string[] = ['client_credentials', 'refresh_token', TOKEN_EXCHANGE];

/** An app, and what it asks of a person beside what the access policy does. */
export interface AppTerms {
  app: Application;
  /** The app's scopes that each role unlocks. */
  scopesByRole: Multimap<string, string>;
  /** It is of no use to someone who holds none of those roles. */
  needsRole: boolean;
}

@Injectable()
export class AppTermsReader {
  constructor(
    private readonly apis: Apis,
    private readonly clients: Clients,
  ) {}

  /** Nothing for a service that no person signs in to. */
  async of(app: Application): Promise<AppTerms | undefined> {
    const client = await this.clients.findStored(app.client_id);
    if (client?.grant_types.every((type) => WITHOUT_SIGN_IN.includes(type))) return undefined;
    const catalog = await this.apis.catalog();
    const scopes = client?.scopes ?? [];
    const scopesByRole = new Multimap<string, string>();
    for (const name of scopes) scopesByRole.add(catalog.requiredRolesOf(name), name);
    const hasOnlyGuardedScopes = scopes.length > 0 && catalog.permitted(scopes, []).length === 0;
    // Anyone can sign in to the console, only to be told that they have no role.
    return { app, scopesByRole, needsRole: hasOnlyGuardedScopes || app.client_id === CONSOLE_CLIENT };
  }
}
