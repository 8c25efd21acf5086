import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { eventTypes } from '../../src/platform/events/events.js';
import { useServer } from '../support/server.js';
import { readRecord, releases } from './releases.js';
import { brokenPromises } from './surface/compare.js';
import { describeSurface, PUBLIC_DECLARATIONS } from './surface/surface.js';

/**
 * Changes that the comparison takes for a break, but that no program can notice, such as a pattern that was widened.
 * Each is the complaint word for word, under a comment that says why it does no harm.
 */
const HARMLESS = [
  // They answered 501, and now answer 405.
  ...['DELETE', 'GET', 'PATCH', 'PUT'].map((method) => `route ${method} /scim/v2/.search: is gone`),
];

const server = useServer();
let today;
beforeAll(async () => void (today = await describeSurface(server)));

const namesOf = (kind) => today.filter(([name]) => name.startsWith(kind)).map(([name]) => name.slice(kind.length));
const inDocs = (page, pattern) => readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8').match(pattern);

test('nothing that a release offered is gone or narrower', () => {
  expect(releases()).not.toEqual([]);
  const complaints = releases().flatMap((version) => brokenPromises(readRecord(version, 'surface'), today));
  expect([...new Set(complaints)].sort()).toEqual(HARMLESS.toSorted());
});

test('the description reaches every part of the surface, and names each thing once', () => {
  expect(new Map(today).size).toBe(today.length);
  expect(namesOf('')).toEqual(
    expect.arrayContaining([
      'api GET /admin/v1/users query cursor',
      'api ClientInput as input.grant_types[]',
      'api User as output.address.locality',
      'route POST /token',
      'route GET /console/*',
      'route PATCH /scim/v2/Users/{}',
      'metadata oauth-authorization-server.grant_types_supported',
      'metadata openid-configuration.jwks_uri',
      'answer access token.claims.rev',
      'answer access token for an organization.org_roles[]',
      'answer headers of check.x-auth-org-id',
      'answer introspect of an API key.sub',
      'answer metadata with self-registration.registration_endpoint',
      'answer register.client_secret',
      'route GET /saml/metadata',
      'theme variable --brand',
      'command grantkeep import keycloak --company-domains',
      'sdk grantkeep-sdk/admin createAdminClient',
      'plug-in EventData as output.access_request.approved.expires_at',
      'plug-in UserSnapshot as output.username',
      'configuration file.clients[].client_id',
      'command grantkeep import users --column',
      'setting GRANTKEEP_MASTER_KEY_FILE',
      'metric grantkeep_refusals_total',
      'sdk grantkeep-sdk/nest Scopes',
      'sdk VerifierOptions as input.audience',
      'sdk Verifier as output.verify() result',
      'plug-in grantkeep createGrantkeep',
      'plug-in grantkeep/testing startTestServer',
      'plug-in ClaimsRequest as output.user',
      'plug-in AccessDecision as input.require_mfa',
    ]),
  );
});

test('it has the settings and the event types that the manual lists', () => {
  expect(namesOf('setting ')).toEqual(expect.arrayContaining(inDocs('settings.md', /(?<=^\| `)GRANTKEEP_\w+/gm)));
  const [table] = inDocs('audit.md', /### Event types[^#]+/);
  expect(namesOf('event ')).toEqual(expect.arrayContaining(table.match(/(?<=[|,] `)[a-z_]+\.[a-z_]+(?=`)/g)));
});

test('it has every type of event that the server knows', () => {
  expect(namesOf('event ')).toEqual(expect.arrayContaining(eventTypes().filter((type) => !type.endsWith('*'))));
});

test('the public API names no internal type', () => {
  const folder = new URL('../../dist/src/', import.meta.url);
  const files = readdirSync(folder, { recursive: true }).filter((name) => PUBLIC_DECLARATIONS.test(name));
  const imported = files.flatMap((name) =>
    [...readFileSync(new URL(name, folder), 'utf8').matchAll(/(?:from |import\()['"](\.[^'"]+)\.js/g)].map(([, path]) =>
      join(dirname(name), `${path}.d.ts`),
    ),
  );
  expect(imported).toContain('plugins/api/extensions.d.ts');
  expect(imported.filter((name) => !files.includes(name))).toEqual([]);
});
