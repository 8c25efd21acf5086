import type { Profile, User } from './data.js';
import type { EventData, GrantkeepEvent } from './events.js';

export interface Extension {
  /** Refusals and the log name it by this. */
  name: string;
  /** Seconds until the request is refused. Default: 5. At most 30. */
  timeout?: number;
}

export interface ClientExtension extends Extension {
  /** Asked first, and so should be cheap. The id is null for a sign-in that is for no app. Default: every app. */
  appliesTo?(clientId: string | null): boolean | Promise<boolean>;
}

/** The organization that a grant is for. */
export interface GrantOrganization {
  id: string;
  name: string;
  /** The user's roles in it. A service has none. */
  roles: string[];
}

export interface ClaimsRequest {
  client_id: string;
  /** Null for a service. */
  user: User | null;
  /** Absent where the grant is for none. */
  organization?: GrantOrganization;
  grant_type: string;
  scope: string;
}

/** Only claims that are absent, and that Grantkeep never issues itself, are added. */
export interface ExtraClaims {
  access_token?: Record<string, unknown>;
  id_token?: Record<string, unknown>;
  /** Default: those of `id_token`. */
  userinfo?: Record<string, unknown>;
}

export interface ClaimSource extends ClientExtension {
  claims(request: ClaimsRequest, signal: AbortSignal): ExtraClaims | undefined | Promise<ExtraClaims | undefined>;
}

export interface AccessRuleRequest {
  client_id: string;
  user: User;
  /** Absent where the grant is for none. */
  organization?: GrantOrganization;
  /** How they signed in (RFC 8176). It holds `mfa` after a second factor. */
  amr: string[];
  /** The person's browser's, or in a grant that has none the client's. */
  ip_address: string | null;
}

export interface AccessDecision {
  allow: boolean;
  /** Tells the person why not. */
  message?: string;
  require_mfa?: boolean;
}

export interface AccessRule extends ClientExtension {
  check(request: AccessRuleRequest, signal: AbortSignal): AccessDecision | Promise<AccessDecision>;
}

export interface LegacyPasswordRequest {
  client_id: string | null;
  /** Null where no one here has that name. */
  user: User | null;
  /** As it was typed. */
  username: string;
  password: string;
}

export interface LegacyPasswordDecision {
  allow: boolean;
  user?: Profile;
  /** Beside a no: the system could not be asked. The sign-in fails as for a wrong password, but is not counted as one. */
  unavailable?: boolean;
}

export interface LegacyPasswordSource extends ClientExtension {
  check(request: LegacyPasswordRequest, signal: AbortSignal): LegacyPasswordDecision | Promise<LegacyPasswordDecision>;
}

/** It never holds the password. */
export interface SignUpRequest {
  /** Null for an invitation that ends in no app. */
  client_id: string | null;
  /** The organization that has invited them, if any. */
  organization_id: string | null;
  email: string;
  /** False only where an invitation's link was handed over, and not mailed. */
  email_verified: boolean;
  name: string;
  locale: string;
  ip_address: string | null;
}

export interface SignUpDecision {
  allow: boolean;
  /** Tells the person why not. */
  message?: string;
  /** For the new account. */
  attributes?: User['attributes'];
}

export interface SignUpRule extends ClientExtension {
  check(request: SignUpRequest, signal: AbortSignal): SignUpDecision | Promise<SignUpDecision>;
}

export interface GrantTypeRequest {
  /** It has authenticated, and is registered for this grant type. */
  client_id: string;
  /** The token request's form, without the client's credentials. */
  parameters: Record<string, string | undefined>;
  ip_address: string | null;
}

export interface GrantTypeDecision {
  allow: boolean;
  /** Whom the tokens are for. */
  user_id?: string;
  /** How they proved it. Add `mfa` only if that took two factors. */
  amr?: string[];
  /** Tells the app's developer why not. */
  message?: string;
}

export interface CustomGrantType {
  /** An absolute URI (RFC 6749 §4.5) of up to 64 characters. */
  type: string;
  /** Seconds until the request is refused. Default: 5. At most 30. */
  timeout?: number;
  authenticate(request: GrantTypeRequest, signal: AbortSignal): GrantTypeDecision | Promise<GrantTypeDecision>;
}

export interface EventHandler<Type extends string> extends Extension {
  /** Called at least once, after the commit. If it throws, it is called again later. */
  handle(event: GrantkeepEvent<Type>, signal: AbortSignal): unknown;
}

/** Inject it, and add to it in a constructor or in `onModuleInit`. Once the server has started it takes no more. */
export abstract class Extensions {
  abstract addClaimSource(source: ClaimSource): void;
  abstract addAccessRule(rule: AccessRule): void;
  abstract addLegacyPasswordSource(source: LegacyPasswordSource): void;
  abstract addSignUpRule(rule: SignUpRule): void;
  abstract addGrantType(grant: CustomGrantType): void;
  abstract onEvent<Type extends keyof EventData | (string & {})>(type: Type, handler: EventHandler<Type>): void;
}
