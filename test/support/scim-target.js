// A SCIM server for Grantkeep to provision. By default scimmy parses, validates, filters, pages and patches, and only
// the storage and the HTTP around it are ours.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import SCIMMY from 'scimmy';

const NAMES = { Users: 'userName', Groups: 'displayName' };
const plain = (value) => JSON.parse(JSON.stringify(value));

for (const [collection, Resource] of [
  ['Users', SCIMMY.Resources.User],
  ['Groups', SCIMMY.Resources.Group],
]) {
  const missing = () => new SCIMMY.Types.Error(404, null, 'No such resource');
  if (SCIMMY.Resources.declared(Resource)) continue;
  SCIMMY.Resources.declare(Resource)
    .egress(({ id, filter }, store) => {
      if (id && !store[collection].has(id)) throw missing();
      const all = plain(id ? [store[collection].get(id)] : [...store[collection].values()]);
      return filter && !id ? filter.match(all) : all;
    })
    .ingress(({ id = randomUUID() }, instance, store) => {
      const { meta: _, ...resource } = { ...plain(instance), id };
      const nameOf = (one) => one[NAMES[collection]].toLowerCase();
      if ([...store[collection].values()].some((other) => other.id !== id && nameOf(other) === nameOf(resource)))
        throw new SCIMMY.Types.Error(409, 'uniqueness', 'That name is taken');
      resource.members &&= [...new Map(resource.members.map((member) => [member.value, member])).values()];
      store[collection].set(id, resource);
      return resource;
    })
    .degress(({ id }, store) => {
      if (!store[collection].delete(id)) throw missing();
      for (const group of store.Groups.values()) group.members &&= group.members.filter(({ value }) => value !== id);
    });
}

async function answerByScimmy({ method, collection, id, query, body }, store) {
  const Resource = collection === 'Users' ? SCIMMY.Resources.User : SCIMMY.Resources.Group;
  const numbers = ['startIndex', 'count'].filter((name) => name in query).map((name) => [name, Number(query[name])]);
  const parameters = { ...query, ...Object.fromEntries(numbers) };
  try {
    const resource = id ? new Resource(id, parameters) : new Resource(parameters);
    if (method === 'GET') return { status: 200, body: await resource.read(store) };
    if (method === 'POST') return { status: 201, body: await resource.write(body, store) };
    const result = await (method === 'PATCH' ? resource.patch(body, store) : resource.dispose(store));
    return { status: result ? 200 : 204, body: result };
  } catch ({ status = 500, scimType, message }) {
    return { status, body: { status: String(status), scimType, detail: message } };
  }
}

/**
 * Gives `url` and `token` for a SCIM target's settings, and ways to look at what it holds. Set `intercept` to
 * `(request, answer) => …` to stand in for it: `answer()` does what it would have done, and giving nothing hangs up.
 */
export async function startScimTarget({ token = `token-${randomUUID()}`, engine = answerByScimmy } = {}) {
  const store = { Users: new Map(), Groups: new Map() };
  const server = createServer(async (incoming, response) => {
    const { pathname, searchParams } = new URL(incoming.url, 'http://target');
    const [, collection, id] = /^\/scim\/v2\/(Users|Groups)(?:\/([^/]+))?$/.exec(pathname) ?? [];
    const sent = await text(incoming).catch(() => undefined);
    if (sent === undefined) return;
    const { method, headers } = incoming;
    const query = Object.fromEntries(searchParams);
    const request = { method, collection, id, query, headers, body: sent ? JSON.parse(sent) : undefined };
    target.requests.push(request);
    const answer = async () => {
      if (headers.authorization !== `Bearer ${token}`) return { status: 401, body: { detail: 'Unknown token' } };
      return collection ? engine(request, store) : { status: 404 };
    };
    // scimmy reads, patches and writes in several steps, which a real store would do under a lock.
    const inTurn = () => (last = last.then(answer));
    const result = await (target.intercept ? target.intercept(request, inTurn) : inTurn());
    if (!result) return void response.destroy();
    response.writeHead(result.status, { 'content-type': 'application/scim+json', ...result.headers });
    response.end(result.body && JSON.stringify(result.body));
  });
  let last = Promise.resolve();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const target = {
    url: `http://127.0.0.1:${server.address().port}/scim/v2`,
    token,
    requests: [],
    intercept: undefined,
    store,
    users: () => [...store.Users.values()],
    groups: () => [...store.Groups.values()],
    user: (name) => target.users().find(({ userName }) => userName === name),
    group: (name) => target.groups().find(({ displayName }) => displayName === name),
    /** The sorted userNames in a group, or nothing if there is no such group. */
    membersOf: (name) =>
      target.group(name) &&
      (target.group(name).members ?? []).map(({ value }) => store.Users.get(value)?.userName).sort(),
    writes: () => target.requests.filter(({ method }) => method !== 'GET'),
    /** Puts a resource there that Grantkeep did not make. */
    add(collection, fields) {
      const resource = { id: randomUUID(), ...fields };
      store[collection].set(resource.id, resource);
      return resource;
    },
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
  return target;
}
