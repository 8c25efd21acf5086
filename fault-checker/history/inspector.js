import { waitFor } from '../waiting.js';

/** The checker's own view of the server, for setting up and for the last look. It is not part of the history. */
export class Inspector {
  /** The paths of the requests that had to be repeated. */
  repeated = [];

  static async connect({ nodes: [node], adminSecret }) {
    const inspector = Object.assign(new Inspector(), { url: node.url });
    const fields = { grant_type: 'client_credentials', client_id: 'grantkeep-admin', client_secret: adminSecret };
    const response = await inspector.#insist('/token', { method: 'POST', body: new URLSearchParams(fields) });
    return Object.assign(inspector, { token: JSON.parse(response).access_token });
  }

  async post(path, fields) {
    return JSON.parse(await this.#admin(path, { method: 'POST', body: JSON.stringify(fields) }));
  }

  async page(path, query) {
    return JSON.parse(await this.#admin(`${path}?${new URLSearchParams(query)}`));
  }

  async list(path) {
    const items = [];
    for (let cursor; cursor !== null;) {
      const page = await this.page(path, { limit: 1000, ...(cursor && { cursor }) });
      items.push(...page.items);
      cursor = page.next_cursor ?? null;
    }
    return items;
  }

  auditLog() {
    return this.list('/events');
  }

  async revocationListSize() {
    let size = 0;
    for (let page = { more: true }; page.more; size += page.entries.length) {
      page = JSON.parse(await this.#insist(`/revocations${page.cursor ? `?cursor=${page.cursor}` : ''}`));
    }
    return size;
  }

  #admin(path, init) {
    const headers = { authorization: `Bearer ${this.token}`, 'content-type': 'application/json' };
    return this.#insist(`/admin/v1${path}`, { ...init, headers });
  }

  /** A busy node may say 503, and a pooled connection may have died with an earlier process. */
  async #insist(path, init) {
    let response;
    await waitFor(`an answer from ${path}`, async () => {
      response = await fetch(this.url + path, { ...init, signal: AbortSignal.timeout(30_000) }).catch(() => {});
      if (response && response.status !== 503) return true;
      this.repeated.push(path);
      return false;
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${text}`);
    return text;
  }
}
