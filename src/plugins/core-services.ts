import { Injectable } from '@nestjs/common';
import { ClientInput } from '../domain/clients/client-input.js';
import { Clients, type SavedClient } from '../domain/clients/clients.js';
import { Consents } from '../domain/consent/consents.js';
import { ClientRegistration } from '../domain/registration/client-registration.js';
import { UserRegistration } from '../domain/registration/user-registration.js';
import { AccessTokens } from '../domain/tokens/access-tokens.js';
import { Authorizations, type Holders } from '../domain/tokens/authorizations.js';
import { ConnectedApps } from '../domain/tokens/connected-apps.js';
import { Revoker } from '../domain/tokens/revoker.js';
import { Users } from '../domain/users/users.js';
import { UserWithPasswordInput } from '../http/admin/user-view.js';
import { mapPage, type PageRequest } from '../platform/database/paging.js';
import { InvalidInput } from '../platform/errors.js';
import { checkPatch, parseInput } from '../platform/input/parse.js';
import type {
  Authorization,
  Client,
  Consent,
  ListOptions,
  ListPage,
  TokenClaims,
  User,
  UserChanges,
} from './api/data.js';
import { AuthorizationsService, ClientsService, ConsentsService, TokensService, UsersService } from './api/services.js';
import { plainAuthorization, plainClient, plainConsent, plainUser } from './plain-data.js';

const REASON = 'revoked_by_admin';
const [USUAL_PAGE, MAX_PAGE] = [50, 1000];

@Injectable()
export class PluginUsers extends UsersService {
  constructor(
    private readonly users: Users,
    private readonly registration: UserRegistration,
  ) {
    super();
  }

  async find(id: string): Promise<User | undefined> {
    const person = await this.users.find(checked(id));
    return person && plainUser(person);
  }

  async findByLogin(login: string): Promise<User | undefined> {
    const user = await this.users.findByLogin(checked(login));
    return user && this.find(user.id);
  }

  async list(options: ListOptions = {}): Promise<ListPage<User>> {
    return mapPage(await this.users.list(pageOf(options)), plainUser);
  }

  async create(user: UserChanges): Promise<User> {
    return plainUser(await this.registration.create(parseInput(UserWithPasswordInput, asJson(user))));
  }

  async update(id: string, changes: UserChanges): Promise<User> {
    return plainUser(await this.registration.update(checked(id), checkPatch(UserWithPasswordInput, asJson(changes))));
  }

  async delete(id: string): Promise<void> {
    await this.users.delete(checked(id));
  }

  async revoke(id: string): Promise<void> {
    await this.users.revoke(checked(id), REASON);
  }
}

@Injectable()
export class PluginClients extends ClientsService {
  constructor(
    private readonly clients: Clients,
    private readonly registration: ClientRegistration,
  ) {
    super();
  }

  async find(clientId: string): Promise<Client | undefined> {
    const client = await this.clients.findStored(checked(clientId));
    return client && plainClient(client);
  }

  async list(options: ListOptions = {}): Promise<ListPage<Client>> {
    return mapPage(await this.clients.list(pageOf(options)), plainClient);
  }

  async create(fields: Record<string, unknown>): Promise<Client & { client_secret?: string }> {
    return withSecret(await this.registration.create(parseInput(ClientInput, asJson(fields))));
  }

  async update(clientId: string, changes: Record<string, unknown>): Promise<Client & { client_secret?: string }> {
    return withSecret(await this.registration.update(checked(clientId), checkPatch(ClientInput, asJson(changes))));
  }

  async delete(clientId: string): Promise<void> {
    await this.registration.delete(checked(clientId));
  }

  async revoke(clientId: string): Promise<void> {
    await this.clients.revoke(checked(clientId));
  }
}

@Injectable()
export class PluginConsents extends ConsentsService {
  constructor(
    private readonly consents: Consents,
    private readonly connectedApps: ConnectedApps,
  ) {
    super();
  }

  async of(userId: string): Promise<Consent[]> {
    return (await this.consents.of(checked(userId))).map(plainConsent);
  }

  async withdraw(userId: string, clientId: string): Promise<boolean> {
    return this.connectedApps.withdraw(checked(userId), checked(clientId));
  }
}

@Injectable()
export class PluginAuthorizations extends AuthorizationsService {
  constructor(private readonly authorizations: Authorizations) {
    super();
  }

  async list({ user_id, client_id, ...options }: ListOptions & Holders): Promise<ListPage<Authorization>> {
    const [user, client] = [user_id, client_id].map((id) => (id === undefined ? id : checked(id)));
    return mapPage(
      await this.authorizations.list(pageOf(options), { user_id: user, client_id: client }),
      plainAuthorization,
    );
  }

  async revoke(id: string): Promise<boolean> {
    return (await this.authorizations.end({ id: checked(id) }, REASON)) > 0;
  }
}

@Injectable()
export class PluginTokens extends TokensService {
  constructor(
    private readonly accessTokens: AccessTokens,
    private readonly revoker: Revoker,
  ) {
    super();
  }

  async introspect(token: string): Promise<TokenClaims | undefined> {
    const inspection = await this.accessTokens.inspect(checked(token));
    return inspection.active ? structuredClone(inspection.claims) : undefined;
  }

  async revoke(token: string): Promise<boolean> {
    return this.revoker.revokeToken(checked(token));
  }
}

/** In a condition, an id that is missing or an object could match rows that were never meant. */
function checked(id: string): string {
  if (typeof id !== 'string') throw InvalidInput.of('id', `must be text, not ${id === null ? 'null' : typeof id}`);
  return id;
}

/** As the admin API would get it: without what is undefined. */
function asJson(value: object): unknown {
  return JSON.parse(JSON.stringify(value ?? null));
}

function pageOf({ limit = USUAL_PAGE, cursor, q }: ListOptions): PageRequest {
  if (!Number.isInteger(limit) || limit < 1 || limit > MAX_PAGE)
    throw InvalidInput.of('limit', `must be a whole number from 1 to ${MAX_PAGE}`);
  return { limit, cursor: cursor ?? undefined, q: q || undefined };
}

function withSecret({ client, secret }: SavedClient): Client & { client_secret?: string } {
  return { ...plainClient(client), ...(secret !== undefined && { client_secret: secret }) };
}
