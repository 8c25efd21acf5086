import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { OWN } from '../support/exchanges.js';
import { useServer } from '../support/server.js';

const server = useServer();
const page = readFileSync(new URL('../../docs/admin-roles.md', import.meta.url), 'utf8');
const [[, ...roles], , ...rows] = page.match(/^\|.*/gm).map(cellsOf);

function cellsOf(line) {
  return line
    .split('|')
    .slice(1, -1)
    .map((cell) => cell.trim().replaceAll('`', ''));
}

let routes, person, auditor;
beforeAll(async () => {
  const { paths } = (await server.fetch('/admin/v1/openapi.json')).body;
  routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path.replace('/admin/v1', '')}`),
  );
  person = await server.createUser();
  auditor = await server.createUser({ roles: ['grantkeep:auditor'] });
});

test('the docs have a row for every admin route, and a column for every admin role', async () => {
  expect(rows.map(([route]) => route).sort()).toEqual(routes.toSorted());
  const { items } = (await server.admin.get('/roles?q=grantkeep:')).body;
  expect(roles.map((role) => `grantkeep:${role}`).sort()).toEqual(items.map(({ name }) => name));
});

test.each(roles)('grantkeep:%s may call just the routes that the docs say', async (role) => {
  const { scopes } = (await server.admin.get('/apis/grantkeep-admin')).body;
  const scope = scopes.map(({ name }) => name).join(' ');
  const { access_token } = await server.tokens(await server.createClient({ scope, roles: [`grantkeep:${role}`] }), OWN);
  async function isLetIn(route, { id }) {
    // Nobody is really deleted. Other ids name nothing, so a route that lets the caller in answers 400 or 404.
    const target = route === 'DELETE /users/{id}' ? route : route.replace('/users/{id}', `/users/${id}`);
    const [method, path] = target.replace(/\{\w+\}/g, 'x').split(' ');
    const response = await fetch(`${server.url}/admin/v1${path}`, {
      method,
      headers: { authorization: `Bearer ${access_token}`, 'content-type': 'application/json' },
      body: method === 'GET' || method === 'DELETE' ? undefined : '{"must_change_password": true}',
    });
    const { status } = response;
    await response.arrayBuffer();
    expect(status === 401 || status >= 500, `${route}: ${status}`).toBe(false);
    return status !== 403;
  }
  const found = {};
  for (const route of routes) {
    const onPeople = await isLetIn(route, person);
    const onAdmins = route.includes('/users/{id}') ? await isLetIn(route, auditor) : onPeople;
    found[route] = onAdmins ? 'yes' : onPeople ? 'not on admins' : 'no';
  }
  expect(found).toEqual(Object.fromEntries(rows.map(([route, ...cells]) => [route, cells[roles.indexOf(role)]])));
});
