/** With a grace a repeated refresh is forgiven; `strict` has none. */
const APPS = [
  { format: 'jwt', rotation: 'grace' },
  { format: 'jwt', rotation: 'strict' },
  { format: 'opaque', rotation: 'grace' },
  { format: 'opaque', rotation: 'strict' },
];
const USERS = 6;
const RECENT_TOKENS = 200;
/** The server forgives a repeat for 300 seconds and 20 rotations. The checks rely on staying well within both. */
const GRANT_LIMITS = { age: 60_000, refreshes: 12 };

/** What the clients have to work with. Whatever they have ended, or cannot be sure of, they stop using. */
export class World {
  users = [];
  clients = [];
  grants = [];
  /** Every token that was handed out, by its text. */
  tokens = new Map();
  recentTokens = [];
  /** Shared, so that the kinds take turns however few rounds each client makes. */
  wideRevocations = 0;
  replenishing = false;
  #serial = 0;

  unique(stem) {
    return `${stem}-${++this.#serial}`;
  }

  get lacksUser() {
    return this.users.length < USERS;
  }

  get missingApp() {
    return APPS.find((app) => !this.clients.some((client) => client.app === app));
  }

  /** The history calls a token by a short name, which is the same each time that it is handed out. */
  keep(text, type, { client, user, grant }) {
    if (!this.tokens.has(text)) {
      const token = { name: this.unique(type), text, type, client, user, grant };
      this.tokens.set(text, token);
      // The clients revoke recent tokens.
      if (!client.app.isSpared) this.recentTokens = [token, ...this.recentTokens].slice(0, RECENT_TOKENS);
    }
    return this.tokens.get(text);
  }

  usableGrants() {
    const since = performance.now() - GRANT_LIMITS.age;
    this.grants = this.grants.filter(({ born, refreshes }) => born > since && refreshes < GRANT_LIMITS.refreshes);
    return this.grants;
  }

  retire(thing) {
    for (const list of ['users', 'clients', 'grants']) this[list] = this[list].filter((other) => other !== thing);
  }
}
