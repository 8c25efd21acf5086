import { setTimeout as sleep } from 'node:timers/promises';
import { isOk } from '../history/history.js';

/** Each step, and how often it comes in a round. */
const ROUND = Object.entries({
  signIn: 1,
  authorize: 7,
  raceCode: 2,
  refresh: 6,
  raceRefresh: 3,
  burst: 1,
  clientToken: 2,
  introspect: 3,
  revokeToken: 3,
  revokeAuthorization: 1,
  revokeWidely: 1,
  renameUser: 2,
  createGroup: 1,
}).flatMap(([step, times]) => Array(times).fill(step));

const WIDE_REVOCATIONS = ['app', 'user', 'client', 'disable'];

/** One of the concurrent clients. They share users, apps and grants, so their steps collide. */
export class Client {
  #browsers = new Map();

  constructor({ oauth, admin, world, nodes }, random) {
    Object.assign(this, { oauth, admin, world, nodes, random });
  }

  async run(stopping) {
    for (;;) {
      for (const step of this.random.shuffled(ROUND)) {
        // Without a pause, an outage would fill the history with failures.
        await sleep(this.random.between(0, 40));
        if (stopping.aborted) return;
        if (this.nodes.some((node) => node.running)) await this.#replenish().then(() => this[step]());
      }
    }
  }

  signIn() {
    this.#browsers.delete(this.random.pick([...this.#browsers.keys()]));
    return this.authorize();
  }

  async authorize() {
    const grant = await this.#newCode();
    if (grant && isOk(await this.oauth.redeem(this.#node(), grant))) this.world.grants.push(grant);
  }

  async raceCode() {
    const grant = await this.#newCode();
    if (!grant) return;
    await this.#race((node) => this.oauth.redeem(node, grant));
    await this.#probe(grant.tokens);
  }

  async refresh(node = this.#node(), grant = this.#grant()) {
    if (!grant) return;
    const { outcome } = await this.oauth.refresh(node, grant.newest);
    if (outcome === 'refused') this.world.retire(grant);
  }

  async raceRefresh() {
    const grant = this.#grant();
    if (!grant) return;
    const { newest } = grant;
    const results = await this.#race((node) => this.oauth.refresh(node, newest));
    if (!results.some(({ outcome }) => outcome === 'refused')) return;
    this.world.retire(grant);
    await this.#probe(grant.tokens.slice(-2));
  }

  /** Like statements of requests that reach one node together share a commit, and each must still get its own outcome. */
  burst() {
    const node = this.#node();
    const grants = this.random.shuffled(this.world.usableGrants()).slice(0, 6);
    return Promise.all([
      ...grants.map((grant) => this.refresh(node, grant)),
      ...this.world.clients.map((client) => this.oauth.clientToken(node, client)),
    ]);
  }

  async clientToken() {
    const client = this.random.pick(this.world.clients);
    if (client) await this.oauth.clientToken(this.#node(), client);
  }

  introspect() {
    return this.#probe([this.random.pick(this.world.recentTokens)]);
  }

  async revokeToken() {
    const token = this.random.pick(this.world.recentTokens.slice(0, 20));
    if (!token) return;
    const byAdmin = this.random.next() < 0.5;
    const revoke = (node) => (byAdmin ? this.admin.revokeToken(node, token) : this.oauth.revoke(node, token));
    await this.#watch(token, revoke);
  }

  async revokeAuthorization() {
    const grant = this.#grant();
    if (grant) await this.#watch(grant.tokens[0], (node) => this.admin.revokeAuthorization(node, grant));
  }

  async revokeWidely() {
    const grant = this.#grant();
    if (!grant) return;
    const { admin, world } = this;
    const { client, user } = grant;
    const kind = WIDE_REVOCATIONS[world.wideRevocations++ % WIDE_REVOCATIONS.length];
    const revoke = {
      app: (node) => admin.revokeApp(node, grant),
      user: (node) => admin.revokeUser(node, user),
      client: (node) => admin.revokeClient(node, client),
      disable: (node) => admin.disableUser(node, user),
    }[kind];
    // Issuing races with revoking.
    const [revocation, rival] = await Promise.all([this.#watch(grant.tokens[0], revoke), this.#newCode(client, user)]);
    if (rival) await this.oauth.redeem(this.#node(), rival);
    // A revocation that may yet land would excuse any later refusal, which would blunt the checks.
    if (kind === 'disable' || !isOk(revocation)) world.retire(kind === 'client' ? client : user);
    if (kind === 'disable') await this.#newCode(client, user);
  }

  async renameUser() {
    const user = this.random.pick(this.world.users);
    if (user) await this.admin.renameUser(this.#node(), user);
  }

  createGroup() {
    return this.admin.createGroup(this.#node());
  }

  /** Asks about a token before, during and straight after its revocation: when a cache or a shared read would err. */
  async #watch(token, revoke) {
    await this.#probe([token]);
    let answered = false;
    const asking = async () => {
      for (let asked = 0; !answered && asked < 5; asked++) await this.#probe([token]);
    };
    const revoking = async () => {
      const revocation = await revoke(this.#node());
      answered = true;
      const refreshing = token.grant && this.oauth.refresh(this.#node(), token.grant.newest);
      const [refresh] = await Promise.all([refreshing, this.#probe([token])]);
      if (refresh?.outcome === 'refused') this.world.retire(token.grant);
      return revocation;
    };
    return (await Promise.all([revoking(), asking()]))[0];
  }

  #probe(tokens) {
    const nodes = this.nodes.filter((node) => node.running);
    return Promise.all(
      tokens.flatMap((token) => (token ? nodes.map((node) => this.oauth.introspect(node, token)) : [])),
    );
  }

  #race(attempt) {
    const first = this.random.pick([0, 1]);
    const nodes = this.nodes.filter((node) => !node.drained);
    return Promise.all([0, 1, 2].map((index) => attempt(nodes[(first + index) % nodes.length])));
  }

  /** Mostly for someone who is signed in here already, since hashing a password is slow. */
  #newCode(client = this.random.pick(this.world.clients), user = this.#user()) {
    if (!client || !user) return undefined;
    if (!this.#browsers.has(user)) this.#browsers.set(user, new Map());
    return this.oauth.authorize(() => this.#node(), client, user, this.#browsers.get(user));
  }

  #user() {
    const signedIn = this.world.users.filter((user) => this.#browsers.has(user));
    return this.random.pick(signedIn.length < 2 ? this.world.users : signedIn);
  }

  #grant() {
    return this.random.pick(this.world.usableGrants());
  }

  #node() {
    return this.random.pick(this.nodes.filter((node) => node.running)) ?? this.nodes[0];
  }

  /** One client at a time replaces what has been retired. */
  async #replenish() {
    const { world, admin } = this;
    if (world.replenishing) return;
    world.replenishing = true;
    const user = world.lacksUser && (await admin.createUser(this.#node()));
    const client = world.missingApp && (await admin.createClient(this.#node(), world.missingApp));
    if (user) world.users.push(user);
    if (client) world.clients.push(client);
    world.replenishing = false;
  }
}
