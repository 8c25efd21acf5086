import { SECOND, type Clock } from '../../../platform/clock.js';
import { isObject } from '../../../platform/input/fields.js';
import type { Outbound } from '../../../platform/outbound.js';
import { CallFailed, objectIn, type Answer } from '../../../platform/outbound/call.js';
import { RetryLater, retryTime } from '../../../platform/outbox/retries.js';
import type { ScimPreset } from './scim-presets.js';
import { TargetDown, TargetRefusal } from './target-failures.js';

export const SCIM_CALL_LIMIT = 10 * SECOND;
const MAX_ANSWER_BYTES = 8 * 1024 * 1024;
const MAX_DETAIL = 300;
const MAX_PAGES = 10_000;
const MAX_RESOURCES = 500_000;
/** After a 429 that names no time. */
const USUAL_WAIT = '5';

type Collection = 'Users' | 'Groups';
/** Anything but its id may be anything. */
export type RemoteResource = { id: string } & Record<string, unknown>;
export interface RemoteOperation {
  op: 'add' | 'remove' | 'replace';
  path?: string;
  value?: unknown;
}
/** Runs each call. It may refuse to, or repeat it. */
export type CallGate = <T>(call: () => Promise<T>) => Promise<T>;

export interface EndpointAccess {
  url: string;
  token: string;
  preset: ScimPreset;
  gate: CallGate;
}

export function baseOf(url: string): string {
  return new URL(url).href.replace(/\/+$/, '');
}

/** One target's SCIM API (RFC 7644). It believes nothing that it is told without looking. */
export class ScimEndpoint {
  readonly preset: ScimPreset;
  /** Whether any call has succeeded. */
  hasAnswered = false;

  constructor(
    private readonly access: EndpointAccess,
    private readonly outbound: Outbound,
    private readonly clock: Clock,
  ) {
    this.preset = access.preset;
  }

  /** Gives nothing if it is gone. */
  async read(collection: Collection, id: string, query: string = ''): Promise<RemoteResource | undefined> {
    const body = await this.unlessGone(collection, () => this.call('GET', pathOf(collection, id) + query));
    if (body && this.resourceIn(body).id !== id) throw this.nonsense('another resource than was asked for');
    return body && this.resourceIn(body);
  }

  /** A target may ignore the filter, so look at what it gives. */
  async find(collection: Collection, attribute: string, value: string): Promise<RemoteResource[]> {
    return this.resourcesIn(await this.list(collection, `filter=${equalityFilter(attribute, value)}`));
  }

  /** Throws unless the collection can be read. */
  async probe(collection: Collection): Promise<void> {
    this.resourcesIn(await this.list(collection, 'count=1'));
  }

  /** Each resource once. */
  async *walk(collection: Collection, filter?: [attribute: string, value: string]): AsyncIterable<RemoteResource> {
    const { paging, pageSize, title } = this.preset;
    const narrowing = filter ? `&filter=${equalityFilter(...filter)}` : '';
    const seen = new Set<string>();
    let [index, cursor] = [1, ''];
    for (let pages = 0; pages < MAX_PAGES && seen.size <= MAX_RESOURCES; pages++) {
      const place = paging === 'cursor' ? `cursor=${encodeURIComponent(cursor)}` : `startIndex=${index}`;
      const page = await this.list(collection, `${place}&count=${pageSize}${narrowing}`);
      const [resources, before] = [this.resourcesIn(page), seen.size];
      for (const resource of resources) if (seen.size < seen.add(resource.id).size) yield resource;
      index += resources.length;
      cursor = typeof page.nextCursor === 'string' ? page.nextCursor : '';
      const total = typeof page.totalResults === 'number' ? page.totalResults : undefined;
      const isLast = total === undefined ? paging === 'cursor' || resources.length === 0 : index > total;
      if (resources.length > 0 && seen.size === before) throw new TargetRefusal(`${title} gives the same page again.`);
      if (paging === 'cursor' && cursor !== '') continue;
      if (isLast) return;
      if (resources.length === 0 || paging === 'cursor')
        throw new TargetRefusal(`${title} gave ${seen.size} of the ${total} that it says it has.`);
    }
    throw new TargetRefusal(`${title} has over ${MAX_PAGES} pages or ${MAX_RESOURCES} resources.`);
  }

  async create(collection: Collection, fields: object): Promise<RemoteResource> {
    const schemas = [`urn:ietf:params:scim:schemas:core:2.0:${collection.slice(0, -1)}`];
    return this.resourceIn(await this.call('POST', `/${collection}`, { schemas, ...fields }));
  }

  /** Gives the body, which may be empty. */
  patch(collection: Collection, id: string, Operations: RemoteOperation[]): Promise<Record<string, unknown>> {
    const schemas = ['urn:ietf:params:scim:api:messages:2.0:PatchOp'];
    return this.call('PATCH', pathOf(collection, id), { schemas, Operations });
  }

  async delete(collection: Collection, id: string): Promise<void> {
    await this.unlessGone(collection, () => this.call('DELETE', pathOf(collection, id)));
  }

  /** A gateway that has lost its route says 404 too. That must not pass for a leaver's account being gone. */
  private async unlessGone<T>(collection: Collection, call: () => Promise<T>): Promise<T | undefined> {
    try {
      return await call();
    } catch (error) {
      if (!(error instanceof TargetRefusal) || (error.status !== 404 && error.status !== 410)) throw error;
      await this.probe(collection);
      return undefined;
    }
  }

  private async list(collection: Collection, query: string): Promise<Record<string, unknown>> {
    try {
      return await this.call('GET', `/${collection}?${query}`);
    } catch (error) {
      if (!(error instanceof TargetRefusal) || error.status !== 404) throw error;
      throw new TargetDown(`${this.preset.title} has no /${collection} under this URL.`, 404);
    }
  }

  private call(method: string, path: string, body?: object): Promise<Record<string, unknown>> {
    const { url, token, gate } = this.access;
    const type = 'application/scim+json';
    const headers = { authorization: `Bearer ${token}`, accept: type, ...(body && { 'content-type': type }) };
    const limits = { timeout: SCIM_CALL_LIMIT, maxBytes: MAX_ANSWER_BYTES };
    return gate(async () => {
      const answer = await this.outbound
        .request(baseOf(url) + path, {
          source: 'admin',
          method,
          headers,
          body: body && JSON.stringify(body),
          ...limits,
        })
        .catch((error: unknown) => {
          if (!(error instanceof CallFailed)) throw error;
          throw new TargetDown(`${this.preset.title} gave no whole answer: ${this.quote(error.message)}`);
        });
      if (answer.status < 200 || answer.status > 299) throw this.failureFrom(answer);
      this.hasAnswered = true;
      return objectIn(answer);
    });
  }

  private failureFrom(answer: Answer): Error {
    const { status, headers } = answer;
    const { title } = this.preset;
    const { detail, message, Errors, scimType } = objectIn(answer);
    // RFC 7644 §3.12, then GitHub's form, then Slack's.
    const said = detail ?? message ?? (isObject(Errors) ? Errors.description : undefined);
    const words = `${title} answered ${status}${typeof said === 'string' ? `: “${this.quote(said)}”` : '.'}`;
    const now = this.clock.now();
    // GitHub's primary limit names the second at which it ends.
    const reset = headers['x-ratelimit-remaining'] === '0' ? Number(headers['x-ratelimit-reset']) * SECOND : NaN;
    const until =
      retryTime(headers['retry-after'], now) ??
      retryTime(new Date(reset).toUTCString(), now) ??
      (status === 429 ? retryTime(USUAL_WAIT, now) : undefined);
    if (until !== undefined && (status === 403 || status === 429 || status >= 500)) return new RetryLater(words, until);
    if (status === 401 || status === 403) return new TargetDown(`${words} Check the token and its rights.`, status);
    if (status < 400)
      return new TargetDown(`${title} answered ${status}. No redirect is followed: check the URL.`, status);
    if (status === 408 || status >= 500) return new TargetDown(words, status);
    return new TargetRefusal(words, status, typeof scimType === 'string' ? scimType : undefined);
  }

  /** A target may echo the request. */
  private quote(text: string): string {
    const { token } = this.access;
    const spellings = [token, encodeURIComponent(token), JSON.stringify(token).slice(1, -1)];
    const safe = spellings.reduce((rest, spelling) => rest.replaceAll(spelling, '[token]'), text);
    return safe
      .slice(0, MAX_DETAIL)
      .replace(/[\p{Cc}\p{Cf}]+/gu, ' ')
      .toWellFormed();
  }

  private resourcesIn({ Resources, totalResults }: Record<string, unknown>): RemoteResource[] {
    if (Array.isArray(Resources)) return Resources.map((one) => this.resourceIn(one));
    if (totalResults === 0) return [];
    throw this.nonsense('something that is no SCIM list');
  }

  private resourceIn(value: unknown): RemoteResource {
    const id = isObject(value) ? value.id : undefined;
    // An id of dots would lead out of the collection's path.
    if (typeof id !== 'string' || !/^(?!\.+$)[^\p{Cc}\p{Cs}]{1,255}$/u.test(id))
      throw this.nonsense('a resource that has no usable id');
    return value as RemoteResource;
  }

  private nonsense(what: string): TargetDown {
    return new TargetDown(`${this.preset.title} answered with ${what}.`);
  }
}

function pathOf(collection: Collection, id: string): string {
  return `/${collection}/${encodeURIComponent(id)}`;
}

/** RFC 7644 §3.4.2.2: the value is a JSON string. */
function equalityFilter(attribute: string, value: string): string {
  return encodeURIComponent(`${attribute} eq ${JSON.stringify(value)}`);
}

/** The `value` of each item of a multi-valued attribute. */
export function remoteValues(attribute: unknown): string[] {
  const items: unknown[] = Array.isArray(attribute) ? attribute : [];
  return items.flatMap((item) => (isObject(item) && typeof item.value === 'string' ? item.value : []));
}

export function isSameName(remote: unknown, ours: string | null | undefined): boolean {
  return typeof remote === 'string' && remote.toLowerCase() === ours?.toLowerCase();
}
