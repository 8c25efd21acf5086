// Fills a store by bulk SQL, the same on both engines. Each key rises with its row's number and yet spans the whole
// range of real keys, so the indexes are built in order, and real requests later land all over them.
import { JWT_API, OPAQUE_API } from '../load/cast.js';

const DAY = 86_400_000;
const BASE64URL_IN_ORDER = '-0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ_abcdefghijklmnopqrstuvwxyz';
const ID_TAIL = '7c1e5a90d3b84f62a1c07e59';
const ROWS_IN_A_STATEMENT = 100_000;
/** One in this many people also has a SCIM resource and a webhook delivery. */
export const SPARSE = 10;
/** The members of a second group, who are spread evenly over everyone. */
export const TEAM = 2000;
/** So many people are disabled, and so many hold the role `approver` themselves. */
export const RARE = 20;
/** The tables that searches for people read. */
export const PEOPLE_TABLES = ['users', 'user_words', 'memberships', 'user_roles', 'identities', 'organization_members'];
/** The audit log spans this many days up to the filling. */
export const LOG_DAYS = 100;

/** Makes the few records that the bulk rows point to. `admin(method, path, body)` calls the admin API. */
export async function addLandmarks(admin) {
  for (const client_id of ['crowded', 'quiet'])
    await admin('POST', '/clients', { client_id, grant_types: ['client_credentials'] });
  await admin('POST', '/roles', { name: 'staff' });
  const group = await admin('POST', '/groups', { name: 'Everyone', roles: ['staff'] });
  await admin('POST', '/roles', { name: 'approver' });
  const team = await admin('POST', '/groups', { name: 'Team' });
  await admin('POST', '/clients', { client_id: 'intranet', grant_types: ['password'] });
  await admin('POST', '/clients', { client_id: 'team-app', grant_types: ['password'], allowed_groups: [team.id] });
  const webhook = await admin('POST', '/webhooks', { url: 'https://hooks.example.com/', enabled: false });
  const target = { id: 'chat', name: 'Chat', url: 'https://chat.example.com/scim', token: 'unused', enabled: false };
  await admin('POST', '/scim-targets', { ...target, client_id: 'grantkeep-admin' });
  const scim = await admin('POST', '/scim-connections', { name: 'HR' });
  await admin('POST', '/organizations', { id: 'customer', name: 'Customer' });
  return {
    group: group.id,
    team: team.id,
    webhook: webhook.id,
    scim: scim.id,
    scimToken: scim.token,
    filledAt: Date.now(),
  };
}

/** The id of row `n` of `size`, in any table whose rows have one. */
export function idAt(n, size) {
  return (n * strideOf(size)).toString(16).padStart(8, '0') + ID_TAIL;
}

export function usernameAt(n) {
  return `user${String(n).padStart(8, '0')}`;
}

/** An event's id starts with its time in microseconds. */
export function eventIdAt(n, size, { filledAt }) {
  const { start, step } = logSpan(size, filledAt);
  return ((start + n * step) * 1000).toString(16).padStart(14, '0') + ID_TAIL.slice(0, 12);
}

/**
 * Adds `size` people, each with a group, a session, a consent, an authorization, an opaque token and an audit event.
 * All are of the client `crowded`; `quiet` gets ten tokens. `store` has `isSqlite`, `select(sql)` and `execute(sql)`.
 * `only` names the tables to fill, if not all.
 */
export async function fill(store, size, landmarks, only) {
  const clients = await store.select(
    "SELECT client_id, generation FROM clients WHERE client_id IN ('crowded', 'quiet')",
  );
  const generations = Object.fromEntries(clients.map(({ client_id, generation }) => [client_id, generation]));
  for (const [table, count, columns] of tablesOf(dialectOf(store), size, { ...landmarks, generations })) {
    if (only && !only.includes(table)) continue;
    for (let first = 0; first < count; first += ROWS_IN_A_STATEMENT) {
      const numbers = dialectOf(store).numbers(first, Math.min(count, first + ROWS_IN_A_STATEMENT));
      const names = Object.keys(columns).map((name) => `\`${name}\``);
      await store.execute(`INSERT INTO ${table} (${names}) SELECT ${Object.values(columns)} FROM ${numbers}`);
    }
  }
  await store.execute(`INSERT INTO scim_counts (connection_id, kind, id_start, total)
    SELECT connection_id, kind, SUBSTR(id, 1, 2), COUNT(*) FROM scim_resources GROUP BY 1, 2, 3`);
  return generations;
}

function strideOf(size) {
  return Math.floor(2 ** 32 / size);
}

function logSpan(size, filledAt) {
  return { start: filledAt - LOG_DAYS * DAY, step: Math.floor((LOG_DAYS * DAY) / size) };
}

export function dialectOf({ isSqlite }) {
  return {
    hex: (value, width) => (isSqlite ? `printf('%0${width}x', ${value})` : `LPAD(LOWER(HEX(${value})), ${width}, '0')`),
    decimal: (value, width) => (isSqlite ? `printf('%0${width}d', ${value})` : `LPAD(${value}, ${width}, '0')`),
    quotient: (value, by) => `(${value} ${isSqlite ? '/' : 'DIV'} ${by})`,
    /** A table of `n`, from `first` to below `end`. */
    numbers(first, end) {
      if (isSqlite) {
        return `(WITH RECURSIVE up(n) AS (SELECT ${first} UNION ALL SELECT n + 1 FROM up WHERE n + 1 < ${end}) SELECT n FROM up)`;
      }
      // MySQL stops a recursion at 1,000 steps, so it multiplies a short one by itself.
      return `(WITH RECURSIVE up(d) AS (SELECT 0 UNION ALL SELECT d + 1 FROM up WHERE d < 399)
        SELECT ${first} + high.d * 400 + low.d AS n FROM up high, up low
        WHERE high.d * 400 + low.d < ${end - first} ORDER BY n LIMIT ${end - first}) numbers`;
    },
  };
}

/** Each as its name, its number of rows, and the SQL for each column of row `n`. */
function tablesOf({ hex, decimal, quotient }, size, { group, team, webhook, scim, filledAt: now, generations }) {
  const text = (value) => `'${typeof value === 'string' ? value : JSON.stringify(value)}'`;
  /** JSON in which each "$" stands for the next of `values`. */
  const json = (shape, ...values) =>
    `CONCAT(${JSON.stringify(shape)
      .split('$')
      .flatMap((part, n) => [text(part), ...values.slice(n, n + 1)])})`;
  const idOf = (n, tail = ID_TAIL) => `CONCAT(${hex(`${n} * ${strideOf(size)}`, 8)}, '${tail}')`;
  const sextet = (shift) => `SUBSTR('${BASE64URL_IN_ORDER}', ((n * ${strideOf(size)} >> ${shift}) & 63) + 1, 1)`;
  const hash = `CONCAT(${[26, 20, 14, 8, 2].map(sextet)}, '${'h'.repeat(38)}')`;
  const usernameOf = (n) => `CONCAT('user', ${decimal(n, 8)})`;
  const [id, username, sparse] = [idOf('n'), usernameOf('n'), `n * ${SPARSE}`];
  const email = `CONCAT(${username}, '@example.com')`;
  const [scopes, ends] = [text([JWT_API.scope]), `${now + 80 * DAY} + n`];
  const { start, step } = logSpan(size, now);
  const eventIdOf = (n) => `CONCAT(${hex(`(${start} + ${n} * ${step}) * 1000`, 14)}, '${ID_TAIL.slice(0, 12)}')`;
  // The rare type is only in the oldest events, where a search from the newest meets it last.
  const type = `CASE WHEN n < 100 THEN 'key.rotated' WHEN n % 3 = 0 THEN 'sign_in.succeeded'
    WHEN n % 3 = 1 THEN 'authorization.created' ELSE 'authorization.revoked' END`;
  const authorization = (client, ownId) => ({
    ...{ id: ownId, user_id: id, client_id: text(client), client_generation: text(generations[client]) },
    ...{ grant_type: text('authorization_code'), scopes, resources: text([]), amr: text(['pwd']), auth_time: now },
    ...{ session_id: id, ends_with_session: 0, is_admin: 0, refresh_count: 1, created_at: now, last_used_at: now },
    refresh: json({ hash: '$', rotated_at: [], expires_at: now + 80 * DAY }, hash),
    ...{ tokens_expire_at: ends, expires_at: ends },
  });
  const claims = { sub: '$', aud: OPAQUE_API.identifier, jti: '$', client_id: 'crowded', scope: OPAQUE_API.scope };
  const scimValue = (path, value) => ({
    resource_id: idOf(sparse),
    path: text(path),
    item: 0,
    value,
    value_start: value,
  });
  const workEmail = `CONCAT(${usernameOf(sparse)}, '@example.com')`;
  const wordsOf = (n) => [
    `SUBSTR(${usernameOf(n)}, 5, 6)`,
    ...['com', 'example', 'name'].map(text),
    `CASE ${n} % 2 WHEN 0 THEN 'okafor' ELSE 'sorensen' END`,
    usernameOf(n),
  ];
  const wordCount = wordsOf('n').length;
  const wordOwner = quotient('n', wordCount);
  const wordCases = wordsOf(wordOwner).map((word, place) => `WHEN ${place} THEN ${word}`);
  return [
    [
      'users',
      size,
      {
        ...{ id, username, username_key: username, email, email_key: email, email_verified: 1, attributes: text({}) },
        // A hundred people share each name.
        ...{
          name: `CONCAT('Name ', SUBSTR(${username}, 5, 6))`,
          name_key: `CONCAT('name ', SUBSTR(${username}, 5, 6))`,
        },
        family_name: "CASE n % 2 WHEN 0 THEN 'Okafor' ELSE 'Sørensen' END",
        enabled: `n % ${size / RARE} <> 7`,
        ...{ must_change_password: 0, epoch: 0, version: 1, created_at: now, updated_at: now },
      },
    ],
    [
      'user_words',
      size * wordCount,
      { user_id: idOf(wordOwner), word: `CASE n % ${wordCount} ${wordCases.join(' ')} END` },
    ],
    ['memberships', size, { user_id: id, group_id: text(group) }],
    ['memberships', TEAM, { user_id: idOf(`n * ${size / TEAM}`), group_id: text(team) }],
    [
      'organization_members',
      TEAM,
      {
        ...{ organization_id: text('customer'), user_id: idOf(`n * ${size / TEAM}`), roles: text([]), admin: 0 },
        ...{ given_by: text({}), generation: id, created_at: now },
      },
    ],
    ['user_roles', RARE, { user_id: idOf(`n * ${size / RARE}`), role: text('approver') }],
    [
      'identities',
      size / 2,
      {
        ...{ connection_id: text(scim), subject: idOf('(n * 2 + 1)'), user_id: idOf('(n * 2 + 1)'), active: 1 },
        ...{ owned_fields: text([]), digest: text(''), created_at: now },
      },
    ],
    [
      'sessions',
      size,
      {
        ...{ id, hash, user_id: id, amr: text(['pwd']), auth_time: now, remembered: 1, client_ids: text(['crowded']) },
        ...{ address: text('192.0.2.1'), user_agent: text('Mozilla/5.0'), created_at: now, last_seen_at: now },
        ...{ active_until: ends, ends_at: ends, expires_at: ends },
      },
    ],
    [
      'consents',
      size,
      { user_id: id, client_id: text('crowded'), scopes, declined: text([]), lifetime: 0, granted_at: now },
    ],
    ['authorizations', size, authorization('crowded', id)],
    ['authorizations', 10, authorization('quiet', idOf('n', 'q'.repeat(24)))],
    [
      'opaque_tokens',
      size,
      { hash, claims: json({ ...claims, rev: ['$', generations.crowded] }, id, id, id), expires_at: ends },
    ],
    [
      'audit_events',
      size,
      {
        ...{ id: eventIdOf('n'), type, occurred_at: `${start} + n * ${step}`, request_id: id, data: text({}) },
        ...{ actor: json({ user_id: '$', client_id: 'crowded' }, id), actor_id: id, actor_client_id: text('crowded') },
        ...{ user_id: id, client_id: text('crowded'), address: text('192.0.2.1') },
      },
    ],
    [
      'webhook_deliveries',
      size / SPARSE,
      {
        ...{ webhook_id: text(webhook), id: eventIdOf(sparse), event_type: type, payload: text({}), attempts: 1 },
        ...{ status: "CASE WHEN n < 100 THEN 'failed' ELSE 'delivered' END", created_at: now, expires_at: ends },
      },
    ],
    [
      'scim_resources',
      size / SPARSE,
      {
        ...{ connection_id: text(scim), kind: text('User'), id: idOf(sparse), name_hash: hash, counterparts: text([]) },
        document: json(
          { userName: '$', active: true, emails: [{ type: 'work', value: '$' }] },
          usernameOf(sparse),
          workEmail,
        ),
        ...{ version: 1, created_at: now, updated_at: now },
      },
    ],
    ...[
      ['userName', usernameOf(sparse)],
      ['emails', text('')],
      ['emails.type', text('work')],
      ['emails.value', workEmail],
    ].map(([path, value]) => ['scim_values', size / SPARSE, scimValue(path, value)]),
  ];
}
