import { expect, onTestFinished } from 'vitest';
import { unique } from './api.js';
import { startScimTarget } from './scim-target.js';

/** For one test: an app that admits one new group, and a SCIM target for it. */
export async function provision(
  server,
  { engine = undefined, app: appFields = {}, before = undefined, ...settings } = {},
) {
  const remote = await startScimTarget({ engine });
  const group = await server.create('/groups', { name: unique('Staff') });
  const app = await server.createClient({ allowed_groups: [group.name], ...appFields });
  /** Someone who may use the app. */
  const hire = (fields = {}) => {
    const username = fields.username ?? unique('person');
    const profile = { email: `${unique('mail')}@example.com`, given_name: 'Mira', family_name: 'Okafor' };
    return server.create('/users', { username, ...profile, groups: [group.name], ...fields });
  };
  await before?.({ remote, group, hire });
  const { url, token } = remote;
  const { id } = await server.create('/scim-targets', {
    name: 'Chat',
    url,
    token,
    client_id: app.client_id,
    ...settings,
  });
  const path = `/scim-targets/${id}`;
  onTestFinished(async () => {
    remote.close();
    await server.admin.delete(path);
  });
  await server.drainOutbox();
  const status = async () => (await server.admin.get(`${path}/sync`)).body;
  return {
    ...{ remote, group, app, id, path, hire, status },
    async failures() {
      const { status, text, body } = await server.admin.get(`${path}/failures`);
      expect(status, text).toBe(200);
      return body.items;
    },
    async sync(request = {}) {
      await server.admin.post(`${path}/sync`, request);
      await server.drainOutbox();
      return (await status())[request.dry_run ? 'last_dry_run' : 'last_result'];
    },
  };
}
