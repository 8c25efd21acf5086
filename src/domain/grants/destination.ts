import { OAuthError } from '../../platform/oauth-error.js';
import { splitWords, type Parameters } from '../../platform/parameters.js';
import type { Client } from '../clients/client.js';
import { isRegisteredUri, isWeb } from '../clients/redirect-uri.js';

export const RESPONSE_MODES = ['query', 'fragment', 'form_post'] as const;
export type ResponseMode = (typeof RESPONSE_MODES)[number];

/** It rides in our redirects, and by default nginx passes only 4 KB of response headers. */
export const MAX_STATE_LENGTH = 2048;

/** Where the answer to an authorization request goes. Until there is one, no error may be sent by redirect. */
export interface Destination {
  client: Client;
  redirectUri: string;
  redirectUriGiven: boolean;
  mode: ResponseMode;
  state: string | undefined;
}

/** RFC 6749 §3.1.2.3 and §4.1.2.1. Whatever this throws is shown to the person. */
export function destinationOf(client: Client | undefined, parameters: Parameters): Destination {
  if (!client?.enabled) {
    const why = client?.selfRegistered
      ? 'An administrator does not allow this app.'
      : 'No active client has this client_id.';
    throw new OAuthError('invalid_client', why, {
      reason: client ? 'client_disabled' : 'client_unknown',
      details: { client_id: parameters.optional('client_id')?.slice(0, 200) },
    });
  }
  const sent = parameters.optional('redirect_uri', 2000);
  const registered = client.redirect_uris;
  const redirectUri = sent ?? (registered.length === 1 ? registered[0] : undefined);
  if (
    redirectUri === undefined ||
    !isRegisteredUri(redirectUri, registered, client.isPublic || client.selfRegistered !== undefined)
  ) {
    const [description, reason] = sent
      ? ['redirect_uri is not registered for this client. It must match exactly.', 'redirect_uri_not_registered']
      : ['redirect_uri is missing, and the client does not have exactly one.', 'redirect_uri_missing'];
    throw new OAuthError('invalid_request', description, {
      reason,
      details: { client_id: client.client_id, sent, registered },
    });
  }
  // These are read leniently, so that a complaint about them can still reach the client.
  const first = (name: string): string | undefined => parameters.all(name, Infinity)[0];
  const state = first('state');
  return {
    client,
    redirectUri,
    redirectUriGiven: sent !== undefined,
    mode: modeFor(splitWords(first('response_type')), first('response_mode'), redirectUri),
    state: state !== undefined && state.length <= MAX_STATE_LENGTH ? state : undefined,
  };
}

/** The mode that was asked for, if it is safe. A token never goes in a query (Multiple Response Types §5). */
function modeFor(responseType: string[], asked: string | undefined, redirectUri: string): ResponseMode {
  if (asked === 'fragment' || (asked === 'form_post' && isWeb(new URL(redirectUri)))) return asked;
  return responseType.includes('token') || responseType.includes('id_token') ? 'fragment' : 'query';
}
