import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { DAY } from '../../src/platform/clock.js';
import { Upgrade } from '../../src/platform/upgrade/upgrade.js';
import { connectScim } from '../support/scim.js';
import { useServer } from '../support/server.js';

const server = useServer({ GRANTKEEP_AUDIT_RETENTION_DAYS: '30' });
const events = async (query) => (await server.admin.get(`/events?${new URLSearchParams(query)}`)).body.items;
const namesIn = async (query, party) => (await events(query)).map(({ names }) => names[party]).reverse();

async function renamedAndDeleted(first, second) {
  const user = await server.createUser({ username: first });
  await server.browser().signIn(user);
  await server.admin.patch(`/users/${user.id}`, { username: second });
  await server.browser().signIn({ ...user, username: second });
  await server.admin.delete(`/users/${user.id}`);
  return user;
}

test('a person has the name of the time, as subject and as actor, after a renaming and a deletion', async () => {
  const { id } = await renamedAndDeleted('anna.berg', 'anna.holm');
  await server.createUser({ username: 'anna.berg', password: undefined });
  const signIns = { user_id: id, type: 'sign_in.succeeded' };
  expect(await namesIn(signIns, 'user')).toEqual(['anna.berg', 'anna.holm']);
  expect(await namesIn(signIns, 'actor_user')).toEqual(['anna.berg', 'anna.holm']);
  expect((await events({ user_id: id, type: 'user.deleted' }))[0].names).toMatchObject({ user: 'anna.holm' });
});

test('a client does not lend its name to an earlier one of the same id', async () => {
  const user = await server.createUser();
  await server.codeTokens(await server.createClient({ client_id: 'reused', client_name: 'Old' }), user);
  await server.admin.delete('/clients/reused');
  const earlier = (await events({ client_id: 'reused' })).length;
  await server.createClient({ client_id: 'reused', client_name: 'New' });
  expect(await namesIn({ client_id: 'reused' }, 'client')).toEqual([...Array(earlier).fill('Old'), 'New']);
});

test('a deleted connection is still named as the actor', async () => {
  const person = await (await connectScim(server)).addUser();
  const [{ actor }] = await events({ user_id: person.id, type: 'user.created' });
  const path = `/connections/${actor.connection_id}`;
  const { name } = (await server.admin.get(path)).body;
  await server.admin.patch(path, { name: 'Later' });
  await server.admin.delete(path);
  expect(await namesIn({ user_id: person.id, type: 'user.created' }, 'actor_connection')).toEqual([name]);
  expect(await namesIn({ type: 'connection.deleted' }, 'connection')).toEqual(['Later']);
});

test('the CSV has the names as text, after the columns that it always had', async () => {
  await server.createClient({ client_id: 'sheet', client_name: '=1+1' });
  await server.admin.delete('/clients/sheet');
  const { text } = await server.admin.get('/events/export?format=csv&client_id=sheet&type=client.created');
  const [row] = parse(text, { columns: true, bom: true });
  expect(Object.keys(row).slice(0, 11).join()).toBe(
    'id,occurred_at,type,actor_user_id,actor_client_id,actor_connection_id,user_id,client_id,address,request_id,data',
  );
  expect(row).toMatchObject({ client_name: "'=1+1", user_name: '', actor_client_name: expect.stringMatching(/./) });
});

test('the end of an upgrade finds the names in events that release 0.1.0 wrote', async () => {
  const { id } = await renamedAndDeleted('ben.old', 'ben.new');
  const signIns = { user_id: id, type: 'sign_in.succeeded' };
  await server.database.execute('DELETE FROM former_names WHERE holder_id = ?', [id]);
  await server.database.execute("REPLACE INTO upgrades VALUES ('0.1.0', NULL)", []);
  expect(await namesIn(signIns, 'user')).toEqual([undefined, undefined]);
  await server.app.get(Upgrade).finish();
  expect(await namesIn(signIns, 'user')).toEqual(['ben.old', 'ben.new']);
});

test('a former name is kept no longer than its event', async () => {
  await renamedAndDeleted('cleo.old', 'cleo.new');
  server.clock.advance(31 * DAY);
  await server.runJob('audit-retention');
  expect(await server.database.select('SELECT * FROM former_names')).toEqual([]);
});
