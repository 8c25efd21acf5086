import { ErrorResponse, UserManager, WebStorageStateStore, type User } from 'oidc-client-ts';
import { BASE_PATH, BUILT_IN_CLIENT, ISSUER, issuerUrl } from '../environment';

const EXPIRY_MARGIN_SECONDS = 15;

// Tokens stay in this tab and are renewed only when used, so those of a console that is left alone lapse.
const store = new WebStorageStateStore({ store: sessionStorage });
const manager = new UserManager({
  authority: ISSUER,
  client_id: BUILT_IN_CLIENT,
  redirect_uri: issuerUrl('/console/callback'),
  post_logout_redirect_uri: issuerUrl('/console/'),
  scope: 'openid profile admin admin:read admin:revoke admin:helpdesk',
  userStore: store,
  stateStore: store,
  automaticSilentRenew: false,
});

export class SessionEnded extends Error {
  constructor() {
    super('Your session has ended.');
  }
}

/** Gives who is signed in, or nothing if the browser is on its way to the sign-in page. */
export async function resume(): Promise<User | undefined> {
  if (location.pathname === `${BASE_PATH}/callback`) {
    const answer = location.href;
    history.replaceState(null, '', `${BASE_PATH}/`);
    if (new URL(answer).searchParams.has('state')) {
      const user = await manager.signinRedirectCallback(answer);
      history.replaceState(null, '', String(user.state));
      return user;
    }
  }
  try {
    return await currentUser();
  } catch (error) {
    if (!(error instanceof SessionEnded)) throw error;
    await signIn();
    return undefined;
  }
}

export async function signIn(): Promise<void> {
  await manager.removeUser();
  await manager.signinRedirect({ state: location.pathname + location.search, redirectMethod: 'replace' });
}

export async function signOut(): Promise<void> {
  // Signing out must go on even if the token is dead already.
  await manager.revokeTokens(['refresh_token']).catch(() => undefined);
  await manager.signoutRedirect();
}

/** @param refused An access token that the API has just turned down. */
export async function currentUser(refused?: string): Promise<User> {
  const user = await manager.getUser();
  if (!user) throw new SessionEnded();
  if (user.access_token !== refused && (user.expires_in ?? 0) > EXPIRY_MARGIN_SECONDS) return user;
  return (renewal ??= renew(user).finally(() => (renewal = undefined)));
}

// Requests share one renewal: a refresh token is good for one use.
let renewal: Promise<User> | undefined;

async function renew({ refresh_token }: User): Promise<User> {
  try {
    const user = refresh_token ? await manager.signinSilent() : null;
    if (user) return user;
  } catch (error) {
    if (!(error instanceof ErrorResponse) || !error.error?.startsWith('invalid_')) throw error;
  }
  await manager.removeUser();
  throw new SessionEnded();
}

/** Calls back with the new tokens' holder at each renewal, and with nothing when the session ends. */
export function watchSession(listener: (user?: User) => void): () => void {
  const stops = [manager.events.addUserLoaded(listener), manager.events.addUserUnloaded(() => listener())];
  return () => stops.forEach((stop) => stop());
}
