// Fills a store of release 0.1.0 by bulk SQL, in that release's own tables.
import { dialectOf } from '../growth/fill.js';

const DAY = 86_400_000;
const ROWS_IN_A_STATEMENT = 100_000;
/** One in this many people comes from a SCIM client, and as many are signed in. */
export const SPARSE = 10;
/** One in this many events is the renaming of a person, whose former name the upgrade must find. */
export const RENAMED = 100;

const GIVEN_NAMES = ['Amara', 'Björn', 'Chen', 'Dolores', 'Émile', 'Farida', 'Gustav'];
const FAMILY_NAMES = ['Okafor', 'Sørensen', 'Wang', 'Alvarez', 'Dubois', 'Haddad', 'Novak', 'Smith', 'Tanaka'];

/** Makes the few records that the bulk rows point to. `admin(method, path, body)` calls the old release's admin API. */
export async function addLandmarks(admin) {
  const everyone = await admin('POST', '/groups', { name: 'Everyone' });
  const staff = await admin('POST', '/groups', { name: 'Staff' });
  const group_mappings = [{ from: 'Staff', to: staff.id }];
  const scim = await admin('POST', '/scim-connections', { name: 'HR', group_mappings });
  await admin('POST', '/clients', { client_id: 'intranet', grant_types: ['password', 'refresh_token'] });
  return { everyone: everyone.id, staff: staff.id, scim: scim.id };
}

/** `store` has `isSqlite`, `select(sql)` and `execute(sql)`. */
export async function fill(store, size, landmarks) {
  const [{ generation }] = await store.select("SELECT generation FROM clients WHERE client_id = 'intranet'");
  const [{ hash }] = await store.select('SELECT hash FROM passwords');
  const dialect = dialectOf(store);
  for (const [table, count, columns] of tablesOf(dialect, size, { ...landmarks, generation, hash })) {
    const names = Object.keys(columns).map((name) => `\`${name}\``);
    for (let first = 0; first < count; first += ROWS_IN_A_STATEMENT) {
      const numbers = dialect.numbers(first, Math.min(count, first + ROWS_IN_A_STATEMENT));
      await store.execute(`INSERT INTO ${table} (${names}) SELECT ${Object.values(columns)} FROM ${numbers}`);
    }
  }
}

/** Each as its name, its number of rows, and the SQL for each column of row `n`. */
function tablesOf({ hex, decimal }, size, { everyone, staff, scim, generation, hash }) {
  const [now, few] = [Date.now(), Math.floor(size / SPARSE)];
  const text = (value) => `'${typeof value === 'string' ? value : JSON.stringify(value)}'`;
  /** JSON in which each "$" stands for `value`. */
  const json = (shape, value) => `CONCAT(${JSON.stringify(shape).split('$').map(text).join(`, ${value}, `)})`;
  const oneOf = (names) =>
    `CASE n % ${names.length} ${names.map((name, at) => `WHEN ${at} THEN ${text(name)}`).join(' ')} END`;
  const idOf = (n) => `CONCAT(${hex(`${n} * ${Math.floor(2 ** 32 / size)}`, 8)}, '7c1e5a90d3b84f62a1c07e59')`;
  const usernameOf = (n) => `CONCAT('user', ${decimal(n, 8)})`;
  const [id, sparseId, username] = [idOf('n'), idOf(`n * ${SPARSE}`), usernameOf('n')];
  const email = `CONCAT(${username}, '@example.com')`;
  const [given_name, family_name] = [oneOf(GIVEN_NAMES), oneOf(FAMILY_NAMES)];
  const name = `CONCAT(${given_name}, ' ', ${family_name})`;
  const [ends, written] = [now + 30 * DAY, { version: 1, created_at: now, updated_at: now }];
  const scimGroup = text('f'.repeat(32));
  const occurred_at = `(${now - 20 * DAY} + n * ${Math.floor((20 * DAY) / size)})`;
  const ifRenamed = (then, otherwise) => `CASE WHEN n % ${RENAMED} = 0 THEN ${then} ELSE ${otherwise} END`;
  const renaming = json({ before: { username: 'former-$' }, after: { username: '$' } }, username);
  const users = {
    ...{ id, username, username_key: username, email, email_key: email, email_verified: 1, attributes: text({}) },
    ...{ given_name, family_name, name, name_key: `LOWER(${name})` },
    ...{ enabled: 1, must_change_password: 0, epoch: 0, ...written },
  };
  const identities = {
    ...{ connection_id: text(scim), subject: sparseId, user_id: sparseId, owned_user_id: sparseId, active: 1 },
    ...{ owned_fields: text(['username']), digest: text(''), created_at: now },
  };
  const resource = { connection_id: text(scim), ...written };
  const scimUsers = {
    ...{ ...resource, kind: text('User'), id: sparseId, name_hash: sparseId, counterparts: text([]) },
    document: json({ userName: '$', active: true }, usernameOf(`n * ${SPARSE}`)),
  };
  const scimGroups = {
    ...{ ...resource, kind: text('Group'), id: scimGroup, name_hash: scimGroup, counterparts: text([staff]) },
    document: text({ displayName: 'Staff' }),
  };
  const signedIn = { id: sparseId, user_id: sparseId, amr: text(['pwd']), auth_time: now, created_at: now };
  const sessions = {
    ...{ ...signedIn, hash: sparseId, remembered: 1, client_ids: text(['intranet']), address: text('192.0.2.1') },
    ...{ user_agent: text('Mozilla/5.0'), last_seen_at: now, active_until: ends, ends_at: ends, expires_at: ends },
  };
  const authorizations = {
    ...{ ...signedIn, client_id: text('intranet'), client_generation: text(generation), session_id: sparseId },
    ...{ grant_type: text('authorization_code'), scopes: text(['openid']), resources: text([]), is_admin: 0 },
    ...{ refresh: json({ hash: '$', rotated_at: [], expires_at: ends }, sparseId), refresh_count: 1 },
    ...{ ends_with_session: 0, last_used_at: now, tokens_expire_at: ends, expires_at: ends },
  };
  const events = {
    id: `CONCAT(${hex(`${occurred_at} * 1000`, 14)}, '7c1e5a90d3b8')`,
    type: ifRenamed(text('user.updated'), text('sign_in.succeeded')),
    data: ifRenamed(renaming, text({ amr: ['pwd'] })),
    ...{ occurred_at, request_id: id, actor: json({ user_id: '$' }, id), actor_id: id, user_id: id },
    ...{ client_id: text('intranet'), address: text('192.0.2.1') },
  };
  return [
    ['users', size, users],
    ['passwords', size, { user_id: id, hash: text(hash), changed_at: now }],
    ['memberships', size, { user_id: id, group_id: text(everyone) }],
    ['memberships', few, { user_id: sparseId, group_id: text(staff) }],
    ['identities', few, identities],
    ['scim_resources', few, scimUsers],
    ['scim_resources', 1, scimGroups],
    ['scim_members', few, { group_id: scimGroup, user_id: sparseId }],
    ['sessions', few, sessions],
    ['authorizations', few, authorizations],
    ['audit_events', size, events],
  ];
}
