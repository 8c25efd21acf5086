import { Domains } from '../../src/domain/organizations/domains.js';
import { Invitations } from '../../src/features/organizations/invitations/invitations.js';
import { unique } from './api.js';
import { signedInBrowser } from './exchanges.js';
import { addMember, createExternalUser, createOrganization } from './organizations.js';
import { PORTAL_SETUP_ROUTES } from './setup.js';

/** An organization, and one of its admins with a signed-in browser. `open` takes a path below its portal. */
export async function createPortal(server, fields) {
  const organization = await createOrganization(server, fields);
  const admin = await createExternalUser(server, { email: `${unique('admin')}@${organization.domain}` });
  await addMember(server, organization, admin, { admin: true });
  const browser = await signedInBrowser(server, admin);
  return { ...organization, admin, browser, open: (path = '') => browser.open(`/portal/${organization.id}${path}`) };
}

/** Someone whom it manages. They have no password, which saves the time of hashing one. */
export function createColleague(server, { id, domain }, fields) {
  const email = `${unique('colleague')}@${domain}`;
  return server.create('/users', { username: email, email, name: unique('Colleague'), organization_id: id, ...fields });
}

const member = async (server, portal) => ({ params: { member: (await createColleague(server, portal)).id } });
const memberWith = (form) => async (server, portal) => ({ ...(await member(server, portal)), form });
const invitation = async (server, { id, domain }) => {
  const made = await server.app.get(Invitations).create(id, { email: `${unique('invited')}@${domain}` });
  return { ids: { invitation: made.id } };
};
const page = () => ({});

/**
 * Every route below `/portal/:organization`. A row makes what the route needs in one organization, and gives a sound
 * request: `params` for the path, `ids` for the fields that name something of that organization, and `form` for the
 * other fields. A GET sends the last two as its query.
 */
export const PORTAL_ROUTES = {
  'GET /': page,
  'GET /members': () => ({ form: { q: 'colleague' } }),
  'GET /members/:member': member,
  'POST /members/:member': memberWith({ roles: 'buyer' }),
  'POST /members/:member/remove': memberWith({ confirmed: 'yes' }),
  'POST /members/:member/name': memberWith({ name: 'Renamed' }),
  'POST /members/:member/end': memberWith({ days: '30' }),
  'POST /members/:member/disable': member,
  'POST /members/:member/enable': member,
  'POST /members/:member/reset': memberWith({ reset: 'password' }),
  'GET /invitations': page,
  'POST /invitations': () => ({ form: { email: `${unique('new')}@elsewhere.example`, roles: 'viewer' } }),
  'POST /invitations/resend': invitation,
  'POST /invitations/revoke': invitation,
  'GET /domains': page,
  'POST /domains': () => ({ form: { domain: `${unique('new')}.example` } }),
  // One that is verified already, so that DNS is not asked.
  'POST /domains/check': (_, { domain }) => ({ ids: { domain } }),
  'POST /domains/remove': async (server, { id, domain }) => {
    const { name } = await server.app.get(Domains).add(id, `${unique('old')}.${domain}`);
    return { ids: { domain: name }, form: { confirmed: 'yes' } };
  },
  'GET /settings': page,
  'POST /settings/look': () => ({ form: { color: '#224466', logo_url: '' } }),
  'POST /settings/mfa': page,
  'GET /log': page,
  ...PORTAL_SETUP_ROUTES,
};

/** The method and the whole path of a row of `PORTAL_ROUTES`. */
export function routeOf(row) {
  const [method, rest] = row.split(' ');
  return { method, path: `/portal/:organization${rest === '/' ? '' : rest}` };
}

/** Sends what a page of this browser could, whether or not any page offers it. */
export async function send(browser, method, path, fields = {}) {
  if (method === 'GET') return browser.open(`${path}?${new URLSearchParams(fields)}`);
  browser.csrf ??= (await browser.open('/account')).dom.querySelector('[name=csrf]').getAttribute('value');
  return browser.open(path, { method, body: new URLSearchParams({ csrf: browser.csrf, ...fields }) });
}
