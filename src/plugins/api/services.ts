import type { Authorization, Client, Consent, ListOptions, ListPage, TokenClaims, User, UserChanges } from './data.js';

// Each write follows the admin API's rules and publishes its events. One that is refused throws an error that names
// the field, which a route that lets it through answers with a 400, 404 or 409.

export abstract class UsersService {
  abstract find(id: string): Promise<User | undefined>;
  /** By username or mail address. */
  abstract findByLogin(login: string): Promise<User | undefined>;
  abstract list(options?: ListOptions): Promise<ListPage<User>>;
  abstract create(user: UserChanges & { username: string; id?: string }): Promise<User>;
  /** A JSON merge patch: null resets a field. */
  abstract update(id: string, changes: UserChanges): Promise<User>;
  abstract delete(id: string): Promise<void>;
  /** Ends all of their sessions and tokens. */
  abstract revoke(id: string): Promise<void>;
}

export abstract class ClientsService {
  abstract find(clientId: string): Promise<Client | undefined>;
  abstract list(options?: ListOptions): Promise<ListPage<Client>>;
  /** Takes the admin API's fields. The secret cannot be read again. */
  abstract create(fields: Record<string, unknown>): Promise<Client & { client_secret?: string }>;
  abstract update(clientId: string, changes: Record<string, unknown>): Promise<Client & { client_secret?: string }>;
  abstract delete(clientId: string): Promise<void>;
  /** Ends all of its tokens. */
  abstract revoke(clientId: string): Promise<void>;
}

export abstract class ConsentsService {
  abstract of(userId: string): Promise<Consent[]>;
  /** Also ends the app's tokens for that person. Gives false if the app had no access. */
  abstract withdraw(userId: string, clientId: string): Promise<boolean>;
}

export abstract class AuthorizationsService {
  abstract list(options: ListOptions & { user_id?: string; client_id?: string }): Promise<ListPage<Authorization>>;
  /** Gives false if it had ended already. */
  abstract revoke(id: string): Promise<boolean>;
}

export abstract class TokensService {
  /** The claims of a live access token, whatever its audience. It does not check a DPoP proof. */
  abstract introspect(token: string): Promise<TokenClaims | undefined>;
  /** Takes an access or a refresh token. Gives false for one that is dead or unknown. */
  abstract revoke(token: string): Promise<boolean>;
}
