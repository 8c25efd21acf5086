import { decodeJwt, decodeProtectedHeader } from 'jose';
import { makeKey } from '../../support/api-keys.js';
import { OWN } from '../../support/exchanges.js';
import { IDENTITY_SCOPES, userinfo } from '../../support/openid.js';
import { addMember, createOrganization } from '../../support/organizations.js';
import { connectScim } from '../../support/scim.js';
import { createOpenApi, registerAgent } from '../../support/self-registration.js';

/** Every route that Fastify has, from the tree that it prints. A parameter's name is no part of a route. */
export function routeEntries(fastify) {
  const tree = fastify.printRoutes();
  const [routes, trail] = [new Map(), []];
  for (const [, indent, part, methods = ''] of tree.matchAll(/^(.*?)── (.+?)(?: \(([A-Z, -]+)\))?$/gm)) {
    trail.splice((indent.length - 1) / 4, Infinity, part.replace('(empty root node)', ''));
    const path = trail.join('').replace(/:[\w|:]+/g, '{}');
    for (const method of methods.match(/\b(GET|POST|PUT|PATCH|DELETE)\b/g) ?? [])
      routes.set(`route ${method} ${path}`, {});
  }
  // Pages name their own files, by URLs that change with the content.
  return [...routes].filter(([name]) => !name.includes('/assets/'));
}

/** For a document that says what the server can do: each value is a promise, and a list may only grow. */
export function* statementEntries(name, value) {
  if (Array.isArray(value)) yield [name, { has: value }];
  else if (typeof value !== 'object') yield [name, { is: value }];
  else for (const field in value) yield* statementEntries(`${name}.${field}`, value[field]);
}

/** For an answer whose values vary: its fields and their types are the promise. */
export function* answerEntries(name, value) {
  const type = Array.isArray(value) ? 'array' : value === null ? 'null' : typeof value;
  yield [name, { gives: [type] }];
  if (type === 'array' && value.length > 0) yield* answerEntries(`${name}[]`, value[0]);
  if (type === 'object') for (const field in value) yield* answerEntries(`${name}.${field}`, value[field]);
}

export async function statements(server) {
  const relative = ({ text }) => JSON.parse(text.replaceAll(server.issuer, '{issuer}'));
  const scim = await connectScim(server);
  const namesIn = ({ id, name, attributes: parts, subAttributes = parts }) =>
    subAttributes?.flatMap(namesIn).map((part) => `${id ?? name}.${part}`) ?? [name];
  return {
    'oauth-authorization-server': relative(await server.fetch('/.well-known/oauth-authorization-server')),
    'openid-configuration': relative(await server.fetch('/.well-known/openid-configuration')),
    'scim attributes': (await scim.call('GET', '/Schemas')).body.Resources.flatMap(namesIn),
  };
}

/** One of each answer that the OpenAPI file does not cover. */
export async function answers(server) {
  await server.createApi(['read']);
  const grant_types = [
    'authorization_code',
    'refresh_token',
    'client_credentials',
    'urn:ietf:params:oauth:grant-type:device_code',
  ];
  const client = await server.createClient({ grant_types, scope: `${IDENTITY_SCOPES} read` });
  const user = await server.createUser({ name: 'Mira', email: 'mira@example.com' });
  const tokens = await server.codeTokens(client, user, { nonce: 'n' });
  const own = await server.tokens(client, { ...OWN, scope: 'read' });
  await server.asClient(client, '/revoke', { token: own.access_token });
  const post = async (path, fields) => (await server.asClient(client, path, fields)).body;
  return {
    ...(await answersOfFeatures(server)),
    token: tokens,
    'access token': { header: decodeProtectedHeader(tokens.access_token), claims: decodeJwt(tokens.access_token) },
    'access token of a client': decodeJwt(own.access_token),
    'ID token': decodeJwt(tokens.id_token),
    userinfo: (await userinfo(server, tokens.access_token)).body,
    introspect: await post('/introspect', { token: tokens.access_token }),
    par: await post('/par', { response_type: 'code', redirect_uri: client.redirect_uris[0] }),
    device_authorization: await post('/device_authorization', {}),
    error: await post('/token', { grant_type: 'unknown' }),
    revocations: (await server.fetch('/revocations')).body,
    ready: (await server.fetch('/health/ready')).body,
  };
}

/** What a server says only once an admin has set something up. */
async function answersOfFeatures(server) {
  const client = await server.createClient({ scope: 'read', require_organization: true });
  const fields = { allow_api_keys: true, introspection_clients: [client.client_id] };
  const [api, user] = [await createOpenApi(server, fields), await server.createUser()];
  await addMember(server, await createOrganization(server), user, { roles: ['buyer'] });
  const { key } = await makeKey(server, user, api);
  const { headers } = await server.fetch(`/check/${api.id}/-`, { headers: { authorization: `Bearer ${key}` } });
  return {
    'access token for an organization': decodeJwt((await server.passwordTokens(client, user)).access_token),
    'introspect of an API key': (await server.asClient(client, '/introspect', { token: key })).body,
    'headers of check': Object.fromEntries([...headers].filter(([name]) => name.startsWith('x-auth-'))),
    'metadata with self-registration': (await server.fetch('/.well-known/oauth-authorization-server')).body,
    register: await registerAgent(server, { token_endpoint_auth_method: 'client_secret_basic' }),
  };
}
