import { unique } from './api.js';
import { signedInBrowser } from './exchanges.js';

export const TWO_HOURS = 7200;

export const createEmployee = (server, fields) =>
  server.createUser({ email: `${unique('staff')}@example.com`, ...fields });

/** A requestable group, its owner, and someone who is not in it. */
export async function createRequestable(server, fields) {
  const [owner, user] = [await createEmployee(server), await createEmployee(server)];
  const terms = { owners: [owner.id], requestable: true, max_membership_lifetime: 4 * TWO_HOURS };
  const group = await server.create('/groups', { name: unique('Production'), ...terms, ...fields });
  const input = { user_id: user.id, group_id: group.id, reason: 'An incident', duration: TWO_HOURS };
  const open = async (who, address) => (await signedInBrowser(server, who)).open(address);
  return {
    owner,
    user,
    group,
    input,
    open,
    members: `/account/groups/${group.id}/members`,
    ask: (changes) => server.create('/access-requests', { ...input, ...changes }),
    async giveFor(milliseconds, { id } = user) {
      const expires_at = new Date(server.clock.now() + milliseconds).toISOString();
      await server.admin.put(`/groups/${group.id}/members/${id}`, { expires_at });
      return expires_at;
    },
    /** Undefined for someone who is no member. */
    endOf: async ({ id } = user) =>
      (await server.admin.get(`/users/${id}/memberships`)).body.items.find(({ group_id }) => group_id === group.id)
        ?.expires_at,
  };
}

/** For each form of these pages: a person, their page, and the form's action and fields. */
export function accessForms(server) {
  const onPage = (prepare) => async () => {
    const made = await createRequestable(server);
    const { user = made.owner, address, action = address, changes = {} } = await prepare(made);
    const params = { group: made.group.id, member: made.user.id, id: address.split('/')[3] };
    return { user, page: await made.open(user, address), action, changes, params };
  };
  const ofRequest = async ({ ask }) => `/account/requests/${(await ask()).id}`;
  const ofMember = async ({ giveFor, members, user }) => (await giveFor(600_000), `${members}/${user.id}`);
  return {
    '/account/groups/:group/request': onPage(({ user, group }) => ({
      user,
      address: `/account/groups/${group.id}/request`,
      changes: { reason: 'An incident' },
    })),
    '/account/requests/:id': onPage(async (made) => ({
      address: await ofRequest(made),
      changes: { decision: 'approve' },
    })),
    '/account/requests/:id/cancel': onPage(async (made) => ({
      user: made.user,
      address: await ofRequest(made),
      action: '/cancel',
    })),
    '/account/groups/:group/members/:member': onPage(async (made) => ({ address: await ofMember(made) })),
    '/account/groups/:group/members/:member/remove': onPage(async (made) => ({
      address: await ofMember(made),
      action: '/remove',
      changes: { confirmed: 'yes' },
    })),
  };
}
