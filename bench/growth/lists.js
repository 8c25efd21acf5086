// Every list and search of the admin API and SCIM, with the cases that are hardest on a store from fill.js.
import { eventIdAt, idAt, LOG_DAYS, RARE, SPARSE, TEAM, usernameAt } from './fill.js';

const PAGE = 50;
const DAY = 86_400_000;

/**
 * Each has a `name`, a `path` and a `query`, and `finds`: how many items the answer must hold, where that is fixed.
 * `reads` is how many rows one of its statements may read, where that is more than a page's worth.
 */
export function listsOf(size, landmarks) {
  const { group, team, webhook, scim: source, filledAt } = landmarks;
  const late = size * 0.9;
  const [user, username] = [idAt(late, size), usernameAt(late)];
  const after = (key) => Buffer.from(`>${key}`).toString('base64url');
  const oldEvents = after(eventIdAt(size / 10, size, landmarks));
  const daysAgo = (days) => new Date(filledAt - days * DAY).toISOString();
  const admin = (name, path, query, finds) => ({ name, path: `/admin/v1${path}`, query, finds });
  const scim = (name, path, query, finds) => ({
    name,
    path: `/scim/v2${path}`,
    query: { count: PAGE, ...query },
    finds,
  });
  const [members, deliveries] = [`/groups/${group}/members`, `/webhooks/${webhook}/deliveries`];
  const users = (name, query, finds, reads) => ({ ...admin(`Users, ${name}`, '/users', query, finds), reads });
  const small = ['apis', 'attention', 'clients', 'connections', 'groups', 'keys', 'refusals', 'roles', 'saml-keys'];
  return [
    admin('Users', '/users', {}, PAGE),
    admin('Users, a late page', '/users', { cursor: after(username) }, PAGE),
    admin('Users, a letter that finds all', '/users', { q: 'u' }, PAGE),
    admin('Users, a late page of that', '/users', { q: 'u', cursor: after(`0\n\n${username}`) }, PAGE),
    admin('Users, a letter of all names', '/users', { q: 'n' }, PAGE),
    admin(
      'Users, a late page of those',
      '/users',
      { q: 'n', cursor: after(`2\n${idAt(late + 80, size)}\nname ${username.slice(4, 10)}`) },
      PAGE,
    ),
    admin('Users, one address', '/users', { q: `${username}@` }, 1),
    admin('Users, no match', '/users', { q: 'zz' }, 0),
    users('a surname of half', { q: 'sorensen' }, PAGE),
    users('a late page of that surname', { q: 'sorensen', cursor: after(`3\n${user}\nsorensen`) }, PAGE),
    users('a rare word and a common one', { q: `okafor ${username.slice(4, 10)}` }, 50),
    users('two common words', { q: 'example okafor' }, PAGE),
    // A statement looks through the words of up to 1,000 people.
    users('two common words that nobody has both of', { q: 'okafor sorensen' }, 0, 9000),
    users('holders of a role of all', { role: 'staff' }, PAGE),
    users('holders of a rare role', { role: 'approver' }, RARE),
    users('the disabled', { enabled: false }, RARE),
    users('of a source of half', { connection_id: source }, PAGE),
    users('of a group of 2,000', { group_id: team }, PAGE, 4 * TEAM),
    users(
      'by a word and every filter',
      { q: 'sor', role: 'staff', group_id: group, enabled: true, connection_id: source },
      PAGE,
      1000,
    ),
    users('by a word that nobody of a source has', { q: 'okafor', connection_id: source }, 0, 3000),
    admin('Members of a group of all', members, {}, PAGE),
    admin('Members, a late page', members, { cursor: after(user) }, PAGE),
    admin('Members, a search', members, { q: 'u' }, PAGE),
    admin('Members, a search by surname', members, { q: 'okafor' }, PAGE),
    { ...admin('Members, one of 2,000', `/groups/${team}/members`, { q: `okafor ${username}` }, 1), reads: 4 * TEAM },
    users('the external', { external: true }, 0),
    users('the internal', { external: false }, PAGE),
    users('whom an organization manages', { organization_id: 'customer' }, 0),
    { ...admin('Members of an organization of 2,000', '/organizations/customer/members', {}, PAGE), reads: 4 * TEAM },
    admin('Domains of an organization', '/organizations/customer/domains', {}, 0),
    admin('Invitations of an organization', '/organizations/customer/invitations', {}, 0),
    admin('Set-up links of an organization', '/organizations/customer/setup-links', {}, 0),
    admin('Access requests', '/access-requests', { status: 'pending' }, 0),
    admin('Self-registered apps', '/self-registered-clients', { status: 'blocked' }, 0),
    admin('Organizations', '/organizations', {}),
    admin('Organizations of a person', `/users/${user}/organizations`, {}),
    admin('Events of an organization', '/events', { organization_id: 'customer' }, 1),
    admin('Sessions of a person', `/users/${user}/sessions`, {}, 1),
    admin('Consents of a person', `/users/${user}/consents`, {}, 1),
    admin('API keys of a person', `/users/${user}/api-keys`, {}, 0),
    admin('Factors of a person', `/users/${user}/factors`, {}, 0),
    admin('Identities of a person', `/users/${user}/identities`, {}, 0),
    admin('Memberships of a person', `/users/${user}/memberships`, {}),
    admin('Access of a person', `/users/${user}/access`, {}),
    admin('Access to an app of all', '/clients/intranet/access', {}),
    { ...admin('Access to an app of 2,000', '/clients/team-app/access', {}), reads: 4 * TEAM },
    admin('Access to the console', '/clients/grantkeep-console/access', {}),
    admin('Access by the path of SAML apps', '/saml-apps/intranet/access', { q: `${username}@` }),
    admin('Authorizations', '/authorizations', {}),
    admin('Authorizations, a late page', '/authorizations', { cursor: after(user) }, PAGE),
    admin('Authorizations, a search', '/authorizations', { q: 'zz' }, 0),
    admin('Authorizations of a client of all', '/authorizations', { client_id: 'crowded' }, PAGE),
    admin('Authorizations of it, a late page', '/authorizations', { client_id: 'crowded', cursor: after(user) }, PAGE),
    admin('Authorizations of a small client', '/authorizations', { client_id: 'quiet' }, 10),
    admin('Authorizations of a person', '/authorizations', { user_id: user }, 1),
    admin('Authorizations of both', '/authorizations', { user_id: user, client_id: 'crowded' }, 1),
    admin('Events', '/events', {}, PAGE),
    admin('Events, a late page', '/events', { cursor: oldEvents }, PAGE),
    admin(
      'Events of a period, a late page',
      '/events',
      { since: daysAgo(LOG_DAYS), until: daysAgo(1), cursor: oldEvents },
      PAGE,
    ),
    admin('Events of a common type, a late page', '/events', { type: 'sign_in.succeeded', cursor: oldEvents }, PAGE),
    admin('Events of a common family', '/events', { q: 'authorization' }, PAGE),
    admin('Events of a rare family', '/events', { q: 'key.rot' }, PAGE),
    admin('Events of a person', '/events', { user_id: user }, 1),
    admin('Events of a person, by type', '/events', { user_id: user, type: 'sign_in.succeeded' }, 1),
    admin('Events of a client, a late page', '/events', { client_id: 'crowded', cursor: oldEvents }, PAGE),
    admin('Events of a client, by a rare type', '/events', { client_id: 'crowded', type: 'key.rotated' }, PAGE),
    admin('Events by a person', '/events', { actor_id: user }, 1),
    admin('Events by a client', '/events', { actor_id: 'crowded' }, PAGE),
    admin('Events of a request', '/events', { request_id: user }, 1),
    admin('Deliveries', deliveries, {}, PAGE),
    admin('Deliveries, a late page', deliveries, { cursor: oldEvents }, PAGE),
    admin('Deliveries that failed', deliveries, { status: 'failed' }, PAGE),
    admin('Deliveries of a rare type', deliveries, { q: 'key.' }, PAGE),
    ...[
      ...small,
      'actions',
      'saml-apps',
      'scim-connections',
      'scim-targets',
      'trusted-issuers',
      'webhooks',
      'clients/crowded/secrets',
    ].map((name) => admin(`/${name}`, `/${name}`, {})),
    admin('Failures of a SCIM target', '/scim-targets/chat/failures', {}, 0),
    admin('What a source left out', `/connections/${source}/left-out`, {}, 0),
    admin('Clients, a search', '/clients', { q: 'quiet' }, 1),
    admin('Groups, a search', '/groups', { q: 'every' }, 1),
    admin('Counts of the overview', '/stats', { period: 'month' }),
    admin('Impact of a person', '/impact', { user_id: user }),
    admin('Impact of a client of all', '/impact', { client_id: 'crowded' }),
    admin('Impact of a group of all', '/impact', { group_id: group }),
    admin('Impact of a role of all', '/impact', { role: 'staff' }),
    scim('SCIM users', '/Users', {}, PAGE),
    scim('SCIM users, a late page', '/Users', { startIndex: late / SPARSE }, PAGE),
    scim('SCIM users by userName', '/Users', { filter: `userName eq "${username}"` }, 1),
    scim('SCIM users by its start', '/Users', { filter: `userName sw "${username.slice(0, -2)}"` }, 100 / SPARSE),
    scim(
      'SCIM users by work address',
      '/Users',
      { filter: `emails[type eq "work" and value eq "${username}@example.com"]` },
      1,
    ),
    scim('SCIM groups', '/Groups', {}, 0),
  ];
}

/** Those that need only `PEOPLE_TABLES`. */
export function peopleListsOf(size, landmarks) {
  return listsOf(size, landmarks).filter(({ path }) => /\/(users|members)$/.test(path));
}

/** What is wrong with the body of an answer to `list`, if anything. */
export function faultIn(body, { finds }) {
  const found = (body.items ?? body.Resources)?.length;
  return finds === undefined || found === finds ? undefined : `it found ${found} items, and not ${finds}`;
}
