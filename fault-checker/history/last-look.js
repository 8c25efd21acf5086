import { isDeepStrictEqual } from 'node:util';
import { cameTrue, waitFor } from '../waiting.js';
import { isOk } from './history.js';

const AT_ONCE = 8;

/**
 * What the system holds once the faults are over. A request whose outcome is unknown may still land, so the order
 * matters: whatever a check expects to find is read after whatever makes it expect that.
 */
export async function takeLastLook({ inspector, workload, followers, receiver, target }) {
  const tokens = [...workload.world.tokens.values()];
  await introspectAll(workload, tokens);
  const listSize = await inspector.revocationListSize();
  const jwts = tokens.filter(({ type, client }) => type === 'access' && client.app.format === 'jwt');
  await awaitFollowers(workload, followers);
  const views = await Promise.all(followers.map((follower) => viewOf(follower, jwts)));

  const earlierEvents = await inspector.auditLog();
  const [users, clients, groups, keys] = await Promise.all(
    ['/users', '/clients', '/groups', '/keys'].map((path) => inspector.list(path)),
  );
  const pending = () => inspector.page(`/webhooks/${receiver.id}/deliveries`, { status: 'pending', limit: 1 });
  await cameTrue(async () => (await pending()).items.length === 0);
  const received = [...receiver.received];
  const owed = earlierEvents.map(({ id }) => id).filter((id) => !receiver.earlierEvents.has(id));
  const events = await inspector.auditLog();
  return {
    users,
    clients,
    groups,
    keys,
    earlierEvents,
    events,
    listSize,
    followers: views,
    webhook: { owed, received },
    target: await settledTarget(inspector, target),
    repeated: inspector.repeated,
  };
}

/** The people are the same before and after, so no late write can have come between them and the accounts. */
async function settledTarget(inspector, target) {
  let view;
  await cameTrue(async () => {
    const people = await inspector.list('/users');
    const { pending } = await inspector.page(`/scim-targets/${target.id}/sync`, {});
    view = { people, pending, accounts: structuredClone(target.users()) };
    return pending === 0 && isDeepStrictEqual(people, await inspector.list('/users'));
  });
  return view;
}

async function introspectAll({ oauth, nodes }, tokens) {
  const queue = tokens.values();
  const ask = async (_, index) => {
    for (const token of queue) {
      await waitFor('an introspection', async () => {
        const operation = await oauth.introspect(nodes[index % nodes.length], token, 'final-introspect');
        return operation.outcome !== 'unknown';
      });
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, ask));
}

/** The list is in order, so a follower that has heard of a new revocation owes us every earlier one. */
function awaitFollowers({ oauth, nodes: [node], bystander }, followers) {
  return cameTrue(async () => {
    const marker = await oauth.clientToken(node, bystander.client);
    if (!marker || !isOk(await oauth.revoke(node, marker))) return false;
    const verdicts = () => Promise.all(followers.map((follower) => follower.verdictOn(marker)));
    return cameTrue(async () => (await verdicts()).every((verdict) => verdict === 'revoked'), 2000);
  });
}

async function viewOf(follower, jwts) {
  const verdicts = {};
  for (const token of jwts) verdicts[token.name] = await follower.verdictOn(token);
  return { name: follower.name, listSize: follower.listSize(), verdicts, errors: follower.errors };
}
