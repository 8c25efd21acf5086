import { expect } from 'vitest';
import { pkce } from './exchanges.js';

export const LOOPBACK = 'http://127.0.0.1/callback';
export const AGENT = {
  client_name: 'Agent',
  redirect_uris: [LOOPBACK],
  grant_types: ['authorization_code', 'refresh_token'],
  token_endpoint_auth_method: 'none',
};

export function createOpenApi(server, fields = {}, scopes = ['mcp:tools']) {
  return server.createApi(scopes, { local_scopes: true, allow_self_registered_clients: true, ...fields });
}

export function register(server, fields = {}, headers = {}) {
  const body = JSON.stringify({ ...AGENT, ...fields });
  return server.fetch('/register', {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...headers },
    body,
  });
}

export async function registerAgent(server, fields) {
  const { status, body, text } = await register(server, fields);
  expect(status, text).toBe(201);
  return body;
}

/** The code flow with PKCE. `proof` holds what the token request needs beside the code. */
export async function agentTokens(server, agent, user, { proof, consent, ...fields } = {}) {
  const { verifier, challenge } = pkce();
  const { redirect_uri = agent.redirect_uris[0] } = fields;
  const url = server.authorizeUrl(agent, { ...challenge, ...fields });
  const { code } = (await server.browser().authorize(url, user, consent)).answer;
  return server.tokens(agent, {
    grant_type: 'authorization_code',
    code,
    redirect_uri,
    code_verifier: verifier,
    ...proof,
  });
}
