import { setTimeout as sleep } from 'node:timers/promises';
import { isOk } from '../history/history.js';
import { Random } from '../random.js';
import { waitFor } from '../waiting.js';
import { Admin } from './admin.js';
import { Caller } from './caller.js';
import { Client } from './client.js';
import { OAuth } from './oauth.js';
import { World } from './world.js';

export const audienceOf = (format) => `https://${format}.example.com`;

/** More than a node has connections. */
const OWNERS = 12;

/** The clients of a run, and a bystander whose credentials nothing ever ends. */
export class Workload {
  constructor(history, { nodes, issuer }, adminToken) {
    const caller = new Caller(history);
    this.nodes = nodes;
    this.world = new World();
    this.oauth = new OAuth(caller, this.world, issuer);
    this.admin = new Admin(caller, this.world, adminToken);
  }

  /** With `needsOwners`, it also signs in the people whose rows a fault will hold. Nothing ends their credentials either. */
  async prepare(inspector, needsOwners) {
    for (const format of ['jwt', 'opaque']) {
      const api = { identifier: audienceOf(format), scopes: [{ name: format }], token_format: format };
      await inspector.post('/apis', api);
    }
    let client;
    await waitFor(
      'a client',
      async () =>
        (client = await this.admin.createClient(this.nodes[0], { format: 'jwt', rotation: 'none', isSpared: true })),
    );
    this.bystander = await this.#newGrant(client);
    this.owners = [];
    while (needsOwners && this.owners.length < OWNERS) this.owners.push(await this.#newGrant(client));
  }

  /** Of a new person, with the cookies of their browser. */
  async #newGrant(client) {
    const [node] = this.nodes;
    let user, cookies, grant;
    await waitFor('a sign-in', async () => {
      user ||= await this.admin.createUser(node);
      grant = user && (await this.oauth.authorize(() => node, client, user, (cookies = new Map())));
      return grant && isOk(await this.oauth.redeem(node, grant));
    });
    return Object.assign(grant, { cookies });
  }

  /** Resolves once the clients have stopped. */
  run(seed, count, stopping) {
    const clients = Array.from({ length: count }, (_, index) => new Client(this, new Random(seed, index)));
    return Promise.all(clients.map((client) => client.run(stopping)));
  }

  /** So that every fault meets good credentials, wherever the clients happen to be waiting. */
  async presentGoodCredentials() {
    const { oauth, bystander } = this;
    // Long enough for a node's copy of the client to lapse.
    await sleep(250);
    const asks = this.nodes.flatMap((node) => [
      oauth.refresh(node, bystander.newest),
      oauth.introspect(node, bystander.tokens[0]),
      oauth.clientToken(node, bystander.client),
    ]);
    await Promise.all(asks);
  }
}
