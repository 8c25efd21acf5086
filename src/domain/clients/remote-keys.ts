import { Injectable } from '@nestjs/common';
import type { JSONWebKeySet, JWK } from 'jose';
import { Clock, HOUR, MINUTE, SECOND } from '../../platform/clock.js';
import { isObject } from '../../platform/input/fields.js';
import { Outbound } from '../../platform/outbound.js';
import type { UrlSource } from '../../platform/outbound/call.js';
import { publicKeyProblem, secureUrl } from './public-keys.js';

const FRESH_FOR = 5 * MINUTE;
/** Whatever callers send, one source is asked at most once in this time. */
const PAUSE = 30 * SECOND;
/** How long old keys serve while their source is away. */
const USABLE_FOR = HOUR;
const MAX_KEYS = 100;
const MAX_SOURCES = 1000;
const MAX_STRANGERS_BYTES = 16 * 1024;

/** Without a `jwks_uri`, the issuer's metadata names one. */
export type KeySource = { jwks_uri: string; isStrangers?: boolean } | { issuer: string };

interface Entry {
  keySet?: JSONWebKeySet;
  fetchedAt: number;
  triedAt: number;
  trying?: Promise<void>;
  failure?: string;
}

export class KeysUnavailable extends Error {}

/** The public keys that clients and trusted issuers publish. */
@Injectable()
export class RemoteKeys {
  private readonly entries = new Map<string, Entry>();
  /** Kept apart, so that strangers cannot push the others out. */
  private readonly strangers = new Map<string, Entry>();

  constructor(
    private readonly outbound: Outbound,
    private readonly clock: Clock,
  ) {}

  /** @param doubted The keys at hand did not fit, perhaps because the source has a new one. */
  async get(source: KeySource, doubted: boolean): Promise<JSONWebKeySet> {
    const entry = this.entryFor(source);
    if (doubted || this.since(entry.fetchedAt) >= FRESH_FOR) {
      if (this.since(entry.triedAt) >= PAUSE) entry.trying = this.refresh(source, entry);
      await entry.trying;
    }
    if (entry.keySet && this.since(entry.fetchedAt) < USABLE_FOR) return entry.keySet;
    throw new KeysUnavailable(entry.failure);
  }

  private async refresh(source: KeySource, entry: Entry): Promise<void> {
    entry.triedAt = this.clock.now();
    try {
      const url = 'jwks_uri' in source ? source.jwks_uri : await discover(this.outbound, source.issuer);
      entry.keySet = await fetchKeySet(this.outbound, url, chooserOf(source));
      entry.fetchedAt = this.clock.now();
    } catch (error) {
      entry.failure = (error as Error).message;
    }
  }

  /** A Map keeps its order, so moving each used entry to the end leaves the least used first. */
  private entryFor(source: KeySource): Entry {
    const entries = chooserOf(source) === 'stranger' ? this.strangers : this.entries;
    const id = JSON.stringify(source);
    const entry = entries.get(id) ?? { fetchedAt: -Infinity, triedAt: -Infinity };
    entries.delete(id);
    entries.set(id, entry);
    if (entries.size > MAX_SOURCES) entries.delete(entries.keys().next().value!);
    return entry;
  }

  /** A clock that was set back must not prolong anything. */
  private since(time: number): number {
    return Math.abs(this.clock.now() - time);
  }
}

function chooserOf(source: KeySource): UrlSource {
  return 'jwks_uri' in source && source.isStrangers ? 'stranger' : 'admin';
}

/** OpenID Connect Discovery §4 and §4.3. */
async function discover(outbound: Outbound, issuer: string): Promise<string> {
  const metadata = await fetchObject(outbound, `${issuer.replace(/\/$/, '')}/.well-known/openid-configuration`);
  if (metadata.issuer !== issuer) throw new Error('The metadata names another issuer.');
  const problem = secureUrl.check(metadata.jwks_uri);
  if (problem) throw new Error(`The jwks_uri of the metadata ${problem}.`);
  return metadata.jwks_uri as string;
}

/** RFC 7517 §5: a key that we cannot use is passed over. */
async function fetchKeySet(outbound: Outbound, url: string, source: UrlSource): Promise<JSONWebKeySet> {
  const { keys } = await fetchObject(outbound, url, source);
  if (!Array.isArray(keys)) throw new Error('The answer is not a JWK set.');
  return { keys: keys.slice(0, MAX_KEYS).filter((key): key is JWK => publicKeyProblem(key) === undefined) };
}

async function fetchObject(
  outbound: Outbound,
  url: string,
  source: UrlSource = 'admin',
): Promise<Record<string, unknown>> {
  const headers = { accept: 'application/json, application/jwk-set+json' };
  const text = await outbound.text(url, {
    source,
    headers,
    maxBytes: source === 'stranger' ? MAX_STRANGERS_BYTES : undefined,
  });
  try {
    const value: unknown = JSON.parse(text);
    if (isObject(value)) return value;
  } catch {
    // The parser's own message would quote the answer.
  }
  throw new Error('The answer is not a JSON object.');
}
