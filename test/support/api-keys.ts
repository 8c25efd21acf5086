import { expect } from 'vitest';
import { signedInBrowser } from './exchanges.js';

export const KEYS = '/account/api-keys';

export const keyOn = (page) => page.dom.querySelector('.copyable code')?.text;

/** The person's page of keys, and what its form needs for a key to `api`. */
export async function keyForm(server, user, api, fields = {}) {
  const page = await (await signedInBrowser(server, user)).open(KEYS);
  const scope = api.scopes.map(({ name }) => name);
  return { user, page, action: KEYS, changes: { name: 'Nightly', resource: api.identifier, scope, ...fields } };
}

export async function makeKey(server, user, api, fields) {
  const { page, changes } = await keyForm(server, user, api, fields);
  const made = await page.submit(KEYS, changes);
  expect(keyOn(made), made.text).toBeDefined();
  return { key: keyOn(made), agent: page.agent };
}

/** For each form of the page: a person, their page, and the form's action and fields. */
export function keyForms(server) {
  let made;
  const api = () => (made ??= server.createApi(['scripts:run'], { allow_api_keys: true }));
  return {
    [KEYS]: async () =>
      keyForm(server, await server.createUser(), await api(), { scope: 'scripts:run', lifetime: '86400' }),
    async [`${KEYS}/revoke`]() {
      const user = await server.createUser();
      const { agent } = await makeKey(server, user, await api());
      return { user, page: await agent.open(KEYS), action: '/revoke', changes: {} };
    },
  };
}
