import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { command, saved } from '../support/commands.js';
import { useDirectory } from '../support/directory.js';
import { program } from '../support/programs.js';
import { useServer } from '../support/server.js';

const server = useServer();
const { admin } = server;
const warned = async (path) => (await admin.get(`${path}/warnings`)).body.warnings.map(({ value }) => value);
const concerns = async () => (await admin.get('/attention?q=name_unmatched')).body.items;

test('names that match nothing are taken, and warned of until they match', async () => {
  const scopes = [{ name: 'pay:read', required_roles: ['clerk', 'grantkeep:admin'] }];
  await server.create('/apis', { id: 'pay', identifier: 'pay', scopes, introspection_clients: ['till'] });
  await server.createClient({
    ...{ client_id: 'shop', scope: 'pay:read', default_scope: 'pay:read pay:raed' },
    claim_mappings: [{ claim: 'jobs', from: 'roles', only: ['clerk'] }],
  });
  const event_types = ['user.disabled', 'user.*', 'user.disbled', 'usr.*'];
  const hook = await server.create('/webhooks', { url: 'https://hooks.example/in', event_types, enabled: false });
  expect(await warned('/apis/pay')).toEqual(['clerk', 'till']);
  expect(await warned('/clients/shop')).toEqual(['pay:raed', 'clerk']);
  expect(await warned(`/webhooks/${hook.id}`)).toEqual(['user.disbled', 'usr.*']);
  expect((await admin.get('/clients/nobody/warnings')).status).toBe(404);

  const { items, next_cursor } = (await admin.get('/attention?q=name_unmatched&limit=1')).body;
  server.clock.advance(1000);
  const rest = (await admin.get(`/attention?q=name_unmatched&cursor=${next_cursor}`)).body.items;
  expect([...items, ...rest]).toMatchObject([
    { api_id: 'pay', field: 'scopes', message: expect.stringContaining('no role "clerk"') },
    { client_id: 'shop', field: 'default_scope' },
  ]);

  await server.create('/roles', { name: 'clerk' });
  await server.createClient({ client_id: 'till' });
  await admin.patch('/clients/shop', { default_scope: 'pay:read' });
  expect(await concerns()).toEqual([]);
});

test('every documented event type can be picked', async () => {
  const table = /### Event types(.*?)\n## /s.exec(readFileSync('docs/audit.md', 'utf8'))[1];
  const documented = [...table.matchAll(/`([a-z_]+\.[a-z_]+)`/g)].map(([, type]) => type);
  expect(documented).toContain('server.revoked_all');
  expect((await admin.get('/event-types')).body.types).toEqual(expect.arrayContaining(documented));
});

test('apply warns by line, keeps variables to itself, and succeeds', async () => {
  const file = saved(
    server,
    `roles: [{ name: buyer }]
apis:
  - identifier: orders
    scopes: [{ name: 'orders:read', required_roles: [buyer, 'grantkeep:admin'] }]
    introspection_clients: [later, grantkeep-admin, '\${WHO}']
clients:
  - client_id: later
    grant_types: []
    default_scope: orders:read
`,
  );
  for (const flags of [['--dry-run'], [], []]) {
    const { status, stderr, result } = await command(server, ['apply', file, '--json', ...flags], { WHO: 'hidden' });
    expect([status, result.problems]).toEqual([0, []]);
    expect(result.warnings).toEqual([
      { where: `${file}:5`, message: expect.stringContaining('client id "${WHO}"') },
      { where: `${file}:9`, message: expect.stringMatching(/^clients\[0\].default_scope: "orders:read"/) },
    ]);
    expect(stderr).toContain(`warning: ${file}:9: `);
  }
});

describe.skipIf(!program('slapd'))('a directory’s groups', () => {
  const directory = useDirectory(server);

  test('are found by the start of a name or DN, and a mapping that names none is warned of', async () => {
    const branch = await directory.branch();
    const people = await branch.people(1);
    const [finance] = [await branch.group(people, 'Finance'), await branch.group(people, 'Sales')];
    const search = async (q) => (await admin.post(`${branch.path}/group-search`, { q })).body;
    const typo = `cn=Finanse,${branch.base}`;
    for (const q of ['fin', 'CN=fi', finance.dn.toUpperCase()])
      expect(await search(q)).toMatchObject({ groups: [finance], failure: null });
    for (const q of ['*', 'x)(cn=*', typo, 'cn=Finance,dc=elsewhere'])
      expect(await search(q)).toEqual({ groups: [], failure: null });

    const { id: to } = await server.create('/groups', { name: 'Money' });
    const mapped = [finance.dn.toUpperCase(), typo, 'Finance', 'cn=Finance,dc=elsewhere'];
    await branch.change({ group_mappings: mapped.map((from) => ({ from, to })) });
    expect(await warned(branch.path)).toEqual(mapped.slice(2));
    await branch.sync({ dry_run: true });
    expect(await warned(branch.path)).toEqual(mapped.slice(1));
    expect(await concerns()).toContainEqual(expect.objectContaining({ connection_id: branch.id }));

    await branch.change({ secret: 'wrong' });
    expect((await search('fin')).failure).toContain('refused the bind DN');
  });
});
