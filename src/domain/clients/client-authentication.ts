import { Injectable } from '@nestjs/common';
import { Clock, toRfc3339 } from '../../platform/clock.js';
import { Usage } from '../../platform/usage/usage.js';
import type { Assertion } from './assertion.js';
import { ClientAssertions } from './client-assertions.js';
import type { AuthMethod } from './client-input.js';
import { ClientSecrets } from './client-secrets.js';
import { ClientSources } from './client-sources.js';
import { ClientStore } from './client-store.js';
import { usesSecret, type AuthenticatedClient, type Client } from './client.js';
import { invalidClient } from './invalid-client.js';

export { invalidClient };

/** What a caller presented. Basic can be read in two ways, so ids and secrets are lists of readings. */
export type ClientCredentials =
  | { method: 'none'; clientIds: string[] }
  | { method: 'private_key_jwt'; clientIds: string[]; assertion: Assertion }
  | { method: 'client_secret_basic' | 'client_secret_post'; clientIds: string[]; secrets: string[] };

/** RFC 6749 §2.3. One path for every method, so that a failed one can never fall through to `none`. */
@Injectable()
export class ClientAuthentication {
  constructor(
    private readonly store: ClientStore,
    private readonly sources: ClientSources,
    private readonly secrets: ClientSecrets,
    private readonly assertions: ClientAssertions,
    private readonly usage: Usage,
    private readonly clock: Clock,
  ) {}

  /** @param mayCallOut The request is one for which a client's metadata document is fetched. */
  async authenticate(credentials: ClientCredentials, mayCallOut: boolean = false): Promise<AuthenticatedClient> {
    let client: Client | undefined;
    for (const clientId of credentials.clientIds) client ??= await this.store.find(clientId);
    if (!client) {
      // No document gives a client a secret.
      const how = mayCallOut && !('secrets' in credentials) ? 'resolve' : 'find';
      for (const clientId of credentials.clientIds) client ??= await this.sources.ask(how, clientId);
    }
    // The id is not recorded: someone who swaps the two fields has put a secret in it.
    if (!client) throw invalidClient('client_unknown');
    assertRegisteredMethod(client, credentials.method);
    if (client.selfRegistered && credentials.method === 'private_key_jwt') {
      // No keys are fetched for a stranger who would be refused anyway.
      if (!client.enabled) throw invalidClient('client_disabled', { client_id: client.client_id });
      await this.sources.admitAssertion(client.client_id);
    }
    if (credentials.method === 'private_key_jwt') await this.assertions.verify(client, credentials.assertion);
    else if (credentials.method !== 'none') this.assertSecret(client, credentials.secrets);
    if (!client.enabled) throw invalidClient('client_disabled', { client_id: client.client_id });
    return client as AuthenticatedClient;
  }

  private assertSecret(client: Client, readings: string[]): void {
    const { client_id } = client;
    const secret = readings.map((clear) => this.secrets.match(client, clear)).find(Boolean);
    if (!secret) throw invalidClient('client_secret_wrong', { client_id });
    if (secret.expires_at !== null && secret.expires_at <= this.clock.now()) {
      throw invalidClient('client_secret_ended', { client_id, ended_at: toRfc3339(secret.expires_at) });
    }
    this.usage.note(secret.id);
  }
}

function assertRegisteredMethod(client: Client, used: AuthMethod): void {
  const { client_id, token_endpoint_auth_method: registered } = client;
  if (registered === undefined ? usesSecret({ token_endpoint_auth_method: used }) : registered === used) return;
  throw invalidClient('client_auth_method_wrong', { client_id, used, registered });
}
