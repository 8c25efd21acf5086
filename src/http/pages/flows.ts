import { Injectable } from '@nestjs/common';
import type { KnownApplication } from '../../domain/access/applications.js';
import { Issuer } from '../../platform/config/issuer.js';
import { Vault } from '../../platform/crypto/vault.js';
import type { RawParameters } from '../../platform/parameters.js';

/**
 * Why someone is signing in, and where they go afterwards. It travels sealed in the page's URL or form rather than in
 * a cookie or a row, so tabs do not disturb each other and an abandoned sign-in leaves nothing behind.
 */
export interface Flow {
  /** A route of ours. */
  next: string;
  /** For that route, which checks them again. */
  parameters?: Partial<RawParameters>;
  /** The name of the app that is waiting. */
  app?: string;
  /** The URL of its logo, checked by `logoUrl`. */
  appLogo?: string;
  mfa?: boolean;
  /** The present session does not count. */
  afresh?: boolean;
  /** The person is asked to sign in again before a sensitive change. */
  confirming?: boolean;
  /** The only user that the app will accept. */
  sub?: string;
  /** The oldest sign-in that the app will accept, in milliseconds. */
  maxAge?: number;
  loginHint?: string;
  /** The upstream provider that the app has picked. */
  connection?: string;
  /** The id of the organization that the app has named or the person has picked. It may not exist. */
  organization?: string;
  /** It was not the app that named it, so it need not hold for another account. */
  picked?: boolean;
  /** The person has been sent to sign in again, through that organization's provider or in a way of their own. */
  signInWith?: 'organization' | 'own';
  /** The provider that is waiting to be linked, and so cannot be what proves the account. */
  linking?: string;
  locales?: string[];
  /** Forms to be offered again after the sign-in that has interrupted them: one that began it, and one of its steps. */
  unsent?: Unsent[];
  /** Added when the sign-in for this very flow has finished. */
  signedIn?: { session_id: string; at: number };
}

export interface Unsent {
  /** The routes of the page that holds the form, and of the form itself. */
  page: string;
  action: string;
  /** Anyone can have a form of their own interrupted, and must not be able to offer it to another by a link. */
  browser: string;
  /** All but the secret ones. */
  fields: Record<string, string>;
}

export const TO_ACCOUNT: Flow = { next: '/account' };

const LAUNCH = '/account/launch';

/** Leads to the app's own start page. */
export function flowToApp({ client_id, client_name, logo_uri, require_mfa }: KnownApplication): Flow {
  return { next: LAUNCH, parameters: { client_id }, app: client_name, appLogo: logo_uri, mfa: require_mfa };
}

export function launchedBy({ next, parameters }: Flow): string | undefined {
  return next === LAUNCH ? String(parameters?.client_id) : undefined;
}

/** For someone who wants to go on as another person. */
export function withAnotherAccount({ picked, organization, signInWith, ...flow }: Flow): Flow {
  return { ...flow, organization: picked ? undefined : organization, afresh: true };
}

/** Nothing is left in it that would send the browser straight back to the provider. */
export function withOwnSignIn({ connection, loginHint, signedIn, ...flow }: Flow): Flow {
  return { ...flow, afresh: true, signInWith: 'own' };
}

@Injectable()
export class Flows {
  constructor(
    private readonly vault: Vault,
    private readonly issuer: Issuer,
  ) {}

  seal(flow: Flow): string {
    return this.vault.seal('flow', flow);
  }

  open(sealed: string): Flow | undefined {
    return this.vault.unseal<Flow>('flow', sealed);
  }

  url(route: string, flow: Flow): string {
    return this.issuer.url(route, { flow: flow === TO_ACCOUNT ? undefined : this.seal(flow) });
  }

  nextUrl(flow: Flow): string {
    return flow.parameters || flow.unsent?.length ? this.url(flow.next, flow) : this.issuer.url(flow.next);
  }
}

/** For the way back from a provider, to which the sign-in page would otherwise send them straight again. */
export function withoutHints(flow: Flow): Flow {
  const signInWith = flow.signInWith === 'own' ? 'own' : undefined;
  return { ...flow, connection: undefined, loginHint: undefined, signInWith };
}

/** Nothing for our own pages, and where the flow does not say. */
export function appIdOf({ parameters }: Flow): string | undefined {
  return [parameters?.client_id ?? []].flat()[0];
}
