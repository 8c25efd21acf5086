import { parseScopes } from '../scopes.js';
import type { AccessTokenClaims } from '../verifier/claims.js';
import { callerOf } from './authenticate.js';
import { guidanceFor } from './guidance.js';

/** Fits `AuthInfo` of the official MCP SDK, on which this package does not depend. */
export interface McpAuthInfo {
  token: string;
  clientId: string;
  scopes: string[];
  expiresAt: number;
  resourceMetadataUrl?: string;
  extra: AccessTokenClaims;
}

/** Who sent a checked request, for an MCP server's tools and their own scope challenges. */
export function mcpAuthInfo(request: object): McpAuthInfo {
  const caller = callerOf(request);
  // The MCP SDK skips a tool's scope check when it is given no caller.
  if (!caller) throw new TypeError('No token was checked for this request. Guard the route first.');
  const { token, claims } = caller;
  return {
    token,
    clientId: claims.client_id,
    scopes: parseScopes(claims.scope),
    expiresAt: claims.exp,
    resourceMetadataUrl: guidanceFor(request)?.metadataUrl,
    extra: claims,
  };
}
