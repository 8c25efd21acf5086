import assert from 'node:assert/strict';
import { adminAuthorization } from '../load/grantkeep.js';
import { cpuMilliseconds, figure } from '../support/index.js';
import { actsOf, cellOf, SERVICE, timeDuring } from './bystander.js';

const some = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const clients = (count, fields = () => ({})) =>
  some(count, (n) => ({ ...SERVICE, client_id: `app-${n}`, ...fields(n) }));
const named = (stem, count, fields = () => ({})) => some(count, (n) => ({ name: `${stem}-${n}`, ...fields(n) }));
const apis = (count) => some(count, (n) => ({ identifier: `https://${n}.example`, scopes: [{ name: `scope-${n}` }] }));

/** For a size: what is stored, the file that is then applied with pruning, and how many changes that must make. */
const CASES = {
  'Dry run: prune a client, create n': (n) => ({
    stored: { clients: [{ ...SERVICE, client_id: 'old' }] },
    file: { clients: [SERVICE, ...clients(n)] },
    changes: n + 1,
    dry_run: true,
  }),
  'Prune a client, create n': (n) => ({ ...CASES['Dry run: prune a client, create n'](n), dry_run: false }),
  'Prune n groups beside n clients': (n) => ({
    stored: { groups: named('group', n + 1), clients: clients(n, () => ({ allowed_groups: ['group-0'] })) },
    file: { groups: named('group', 1) },
    changes: n,
  }),
  'Prune n roles that n groups hold': (n) => ({
    stored: { roles: named('role', n - 10), groups: named('group', n - 10, (at) => ({ roles: [`role-${at}`] })) },
    file: { roles: [] },
    changes: 2 * (n - 10),
  }),
  'Prune n clients beside n/10 APIs': (n) => ({
    stored: { apis: apis(n / 10), clients: clients(n) },
    file: { clients: [SERVICE] },
    changes: n,
  }),
  'Prune an API that n clients use': (n) => ({
    stored: { apis: apis(1), clients: clients(n, () => ({ scope: 'scope-0' })) },
    file: { apis: [] },
    changes: n + 1,
  }),
};

export async function measureApplies(withServer, quick) {
  const rows = [['Apply', 'n', 'Seconds', 'CPU, s', 'Liveness: p50, worst ms', 'Token', 'Revocation']];
  for (const [title, caseOf] of Object.entries(CASES)) {
    for (const size of quick ? [250, 1000] : [2250, 9000])
      rows.push([title, figure(size), ...(await withServer((server) => measure(server, caseOf(size))))]);
  }
  return rows;
}

async function measure(server, { stored, file, changes, dry_run }) {
  const headers = { authorization: await adminAuthorization(server), 'content-type': 'application/json' };
  const apply = async (body) => {
    const init = { method: 'POST', headers, body: JSON.stringify(body) };
    const response = await fetch(`${server.url}/admin/v1/configuration/apply`, init);
    assert.equal(response.status, 200, await response.clone().text());
    return response.json();
  };
  await apply({ configuration: stored });
  const acts = await actsOf(server, await server.admin('POST', '/clients', SERVICE));
  const [began, cpu] = [performance.now(), cpuMilliseconds(server.pid)];
  const { result, live, token, revoke } = await timeDuring(acts, () =>
    apply({ configuration: file, prune: true, dry_run }),
  );
  assert.equal(result.changes.length, changes);
  const seconds = [performance.now() - began, cpuMilliseconds(server.pid) - cpu].map((time) => figure(time / 1000, 1));
  return [...seconds, ...[live, token, revoke].map(cellOf)];
}
