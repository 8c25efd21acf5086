import { decodeJwt } from 'jose';
import { beforeEach, describe, expect, test } from 'vitest';
import { command, countEvents, problemsIn, saved } from '../support/commands.js';
import { useServer } from '../support/server.js';

const EMPTY = { roles: [], groups: [], apis: [], trusted_issuers: [], clients: [], connections: [] };
const SECRET = { BILLING_SECRET: 'p+q%z:9 $& kept-out-of-sight' };
const FILE = `
roles:
  - { name: accountant, description: 'Costs $\${much} in Perić 𠮷田' }
groups:
  - { name: Finance, roles: [accountant], require_mfa: false }
  - { name: 'no' }
apis:
  - identifier: https://ledger.example.com
    scopes: [{ name: 'ledger:read' }, { required_roles: [accountant], name: 'ledger:write' }]
    introspection_clients: [billing]
  - { id: stock, identifier: 'https://stock.example.com', scopes: [{ name: 'stock:read' }], token_format: jwt }
trusted_issuers:
  - issuer: https://cluster.example.com
clients:
  - client_id: billing
    client_secret: \${BILLING_SECRET}
    grant_types: [client_credentials]
    scope: ledger:read
  - client_id: portal
    token_endpoint_auth_method: none
    require_pkce: true
    redirect_uris: [https://portal.example.com/cb]
    allowed_groups: [finance]
    scope: openid stock:read
  - client_id: '007'
    token_endpoint_auth_method: private_key_jwt
    grant_types: [client_credentials]
    workload_identities: [{ issuer: 'https://cluster.example.com', subject: job, audience: grantkeep }]
`;

describe('export and apply', () => {
  const server = useServer();
  const billing = { client_id: 'billing', client_secret: SECRET.BILLING_SECRET };
  const apply = (content, flags = [], variables = SECRET) =>
    command(server, ['apply', saved(server, content), ...flags], variables);
  const exported = async (...flags) => (await command(server, ['export', ...flags])).stdout;
  const names = ({ result }) => result.changes.map(({ action, name }) => `${action} ${name}`);

  beforeEach(async () => {
    expect((await apply(FILE, ['--prune'])).stderr).toBe('');
  });

  test('an applied client works with the secret from the environment', async () => {
    const { access_token } = await server.tokens(billing, { grant_type: 'client_credentials' });
    expect(decodeJwt(access_token).aud).toBe('https://ledger.example.com');
    expect((await server.admin.get('/roles/accountant')).body.description).toBe('Costs ${much} in Perić 𠮷田');
  });

  test('a second apply writes nothing', async () => {
    const events = await countEvents(server);
    const { result } = await apply(FILE, ['--prune', '--json']);
    expect(result).toEqual({
      created: 0,
      updated: 0,
      deleted: 0,
      unchanged: 9,
      changes: [],
      warnings: [],
      problems: [],
    });
    expect(await countEvents(server)).toBe(events);
  });

  test.each([[[]], [['--json']]])(
    'an export, applied to an empty server, exports as the same file %j',
    async (flags) => {
      const first = await exported(...flags);
      expect(first).toMatch(/workload_identities/);
      expect(first).not.toMatch(/grantkeep[-:]|secret/);
      await apply(EMPTY, ['--prune']);
      expect(JSON.parse(await exported('--json'))).toEqual(EMPTY);
      expect((await apply(first)).stdout).toMatch(/random secret that no one knows[^]*9 created/);
      expect(await exported(...flags)).toBe(first);
      expect((await server.admin.get('/clients/grantkeep-console')).status).toBe(200);
    },
  );

  test('a dry run shows the difference, without the value of any variable, and changes nothing', async () => {
    const before = await exported();
    const changed = FILE.replace('[https://portal.example.com/cb]', '["https://${HOST}/cb"]').replace(
      'scope: ledger:read',
      'scope: ledger:write',
    );
    const { stdout } = await apply(changed, ['--dry-run'], {
      BILLING_SECRET: 'the next secret',
      HOST: 'hidden.example.com',
    });
    expect(stdout.split('\n')).toEqual([
      '~ client billing',
      '    scope: ledger:read → ledger:write',
      '    client_secret: (replaced)',
      '~ client portal',
      '    redirect_uris:',
      '      - https://portal.example.com/cb',
      '      + https://${HOST}/cb',
      '',
      'Dry run: 0 to create, 2 to update, 0 to delete, 7 unchanged. Nothing was changed.',
      '',
    ]);
    expect(await exported()).toBe(before);
    await server.tokens(billing, { grant_type: 'client_credentials' });
  });

  test('a field that the file leaves out goes back to its default, but a secret stays', async () => {
    await server.admin.patch('/clients/billing', { access_token_lifetime: 77 });
    const { result } = await apply(FILE.replace(/.*client_secret.*\n/, ''), ['--json']);
    expect(result.changes).toMatchObject([
      { name: 'billing', fields: [{ field: 'access_token_lifetime', before: 77 }] },
    ]);
    expect((await server.tokens(billing, { grant_type: 'client_credentials' })).expires_in).toBe(300);
  });

  test('a secret that is being rotated survives, and a new one in the file replaces all', async () => {
    const second = { ...billing, client_secret: (await server.create('/clients/billing/secrets', {})).client_secret };
    await apply(FILE);
    await server.tokens(second, { grant_type: 'client_credentials' });
    await apply(FILE, [], { BILLING_SECRET: 'third' });
    expect((await server.token(second, { grant_type: 'client_credentials' })).status).toBe(401);
    await server.tokens({ ...billing, client_secret: 'third' }, { grant_type: 'client_credentials' });
  });

  test('pruning keeps to the sections of the file, and shows what follows from it', async () => {
    const onlyStock = { apis: [{ identifier: 'https://stock.example.com', scopes: [{ name: 'stock:read' }] }] };
    expect(names(await apply(onlyStock, ['--json']))).toEqual([]);
    expect(names(await apply(onlyStock, ['--prune', '--json']))).toEqual([
      'delete https://ledger.example.com',
      'update billing',
    ]);
  });

  test('a group that guards an app is not pruned, and then nothing is', async () => {
    const refused = await apply('roles: []\ngroups: []', ['--prune', '--json']);
    expect(problemsIn(refused)).toEqual([expect.stringMatching(/^2: groups: cannot prune Finance: .*portal/)]);
    expect((await server.admin.get('/roles/accountant')).status).toBe(200);
  });

  test('two APIs can swap their scopes', async () => {
    const swapped = FILE.replace("{ name: 'ledger:read' }", "{ name: 'x' }")
      .replace("{ name: 'stock:read' }", "{ name: 'ledger:read' }")
      .replace("'x'", "'stock:read'");
    expect(names(await apply(swapped, ['--json']))).toEqual([
      'update https://ledger.example.com',
      'update https://stock.example.com',
    ]);
    expect(decodeJwt((await server.tokens(billing, { grant_type: 'client_credentials' })).access_token).aud).toBe(
      'https://stock.example.com',
    );
  });

  test('a bad file changes nothing, and names each line at fault and no other', async () => {
    const [before, events] = [await exported(), await countEvents(server)];
    const bad = `roles:
  - name: fine
  - name: grantkeep:root
groups:
  - name: Ops
    roles: [missing]
apis:
  - identifier: https://new.example.com
    token_format: jwe
    scopes: [{ name: new }]
clients:
  - client_id: a
    redirect_uris:
      - https://a.example.com/cb
      - https://*.example.com/cb
  - client_id: b
    grant_types: [client_credentials]
    scope: new
  - client_id: c
    client_secret: \${UNSET}
    grant_types: [client_credentials]
    scope: \${WANTED}
  - client_id: c
    colour: red
  - client_id: grantkeep-admin
  - client_name: Nameless
client: []`;
    const refused = await apply(bad, ['--prune', '--json'], { WANTED: 'private-word' });
    expect(refused.status).toBe(1);
    expect(refused.result.problems.map(({ where }) => Number(where.split(':')[1]))).toEqual([
      3, 6, 9, 15, 20, 22, 23, 24, 25, 26, 27,
    ]);
    expect(problemsIn(refused)).toContain('20: the variable UNSET is not set, or is empty');
    expect(refused.stdout).not.toContain('private-word');
    expect([await exported(), await countEvents(server)]).toEqual([before, events]);
  });

  test('a missing variable stops a file that is otherwise good', async () => {
    expect((await apply('clients: [{ client_id: d, grant_types: [], client_secret: "${UNSET}" }]')).status).toBe(1);
    expect((await server.admin.get('/clients/d')).status).toBe(404);
  });

  test.each([
    ['clients:\n  - client_id: a\n    client_secret: hunter2: x', /^3: /],
    ['roles: []\nroles: []', /^2: .*unique/],
    ['roles: []\n---\napis: []', /^2: .*one document/],
    ['roles:\n', /^1: roles: must be a list/],
    ['# nothing', /must be a mapping/],
    ['roles: &loop [*loop]', /holds itself/],
    ['roles: [{ name: "${A:-b}" }]', /must be just \$\{NAME\}/],
    ['{\n "roles": [\n  {"name": 7}\n ]\n}', /^3: roles\[0\].name: must be text/],
  ])('%j is refused with its cause', async (text, cause) => {
    const refused = await apply(text, ['--prune', '--json']);
    expect(problemsIn(refused)).toEqual([expect.stringMatching(cause)]);
    expect(refused.stdout).not.toContain('hunter2');
  });

  test('a file from Windows, and one of more than a megabyte, are read', async () => {
    expect((await apply(Buffer.from(`\ufeff${FILE.replaceAll('\n', '\r\n')}`, 'utf16le'))).stdout).toMatch(
      /^No changes/,
    );
    const { status } = await server.admin.post('/configuration/apply', {
      configuration: { $schema: 'x'.repeat(2 ** 21) },
    });
    expect(status).toBe(200);
  });

  test('an auditor may export and may not apply', async () => {
    const auditor = await server.createClient({ scope: 'admin:read', roles: ['grantkeep:auditor'] });
    const { access_token } = await server.tokens(auditor, { grant_type: 'client_credentials' });
    const headers = { authorization: `Bearer ${access_token}` };
    expect((await server.admin.get('/configuration', undefined, headers)).status).toBe(200);
    for (const path of ['/configuration/apply', '/imports/users', '/imports/setup']) {
      expect((await server.admin.post(path, {}, headers)).status).toBe(403);
    }
  });
});
