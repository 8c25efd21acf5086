import { decodeProtectedHeader } from 'jose';
import type { ProofChecker, RequestProof } from '../dpop/proof-checker.js';
import { reporter } from '../report.js';
import { isText } from '../values.js';
import type { AccessTokenClaims } from './claims.js';
import { StaleRevocationListError, VerificationError } from './errors.js';
import type { Feed } from './follower.js';
import type { Introspector } from './introspector.js';
import type { JwtChecker } from './jwt-checker.js';
import type { Policy } from './options.js';
import type { ResourceMetadata } from './resource-metadata.js';
import type { RevocationList } from './revocation-list.js';
import { Watches } from './watches.js';

export interface VerifierHealth {
  /** `degraded`: the last poll failed, but the list is still within its bound. */
  status: 'ok' | 'degraded' | 'stale' | 'closed';
  /** Whether a good JWT would pass now. */
  ready: boolean;
  /** Seconds since the revocation list was last confirmed. */
  listAge: number;
  listSize: number;
  lastError?: string;
}

interface Parts {
  policy: Policy;
  jwts: JwtChecker;
  proofs: ProofChecker;
  revocations: RevocationList;
  feed: Feed;
  introspector?: Introspector;
  report?: (error: unknown) => void;
}

const MAX_TOKEN_LENGTH = 65_536;
/** An access token or an API key. */
const OPAQUE_PREFIX = /^gk[ap]_/;
const OPAQUE_TOKEN = /^gk[ap]_[\w.~+/=-]{1,512}$/;

/** Made by `createVerifier`. In Nest, the class is also the injection token. */
export class Verifier {
  private closed = false;
  private readonly watches: Watches;

  /** @internal Its parts are no part of the package’s interface. */
  constructor(private readonly parts: Parts) {
    this.watches = new Watches(parts.policy, parts.revocations, parts.feed, parts.report ?? reporter());
  }

  /** Gives the token's claims, or rejects with a `VerificationError`. A bound token needs `request`. */
  async verify(token: string, request?: RequestProof): Promise<AccessTokenClaims> {
    const { jwts, proofs, feed, policy } = this.parts;
    if (this.closed) throw new VerificationError('closed');
    if (!isText(token) || token.length > MAX_TOKEN_LENGTH) throw new VerificationError('malformed');
    if (token.startsWith('gkr_')) throw new VerificationError('wrong_type');

    const opaque = OPAQUE_PREFIX.test(token);
    const claims = await (opaque ? this.introspect(token) : jwts.check(token));
    if (!opaque && policy.whenStale === 'refuse' && this.isStale()) throw new StaleRevocationListError(feed.lastError);

    if (claims.cnf) await proofs.check(token, claims.cnf.jkt, request);
    else if (proofs.required || request?.scheme === 'DPoP') throw new VerificationError('not_bound');
    return claims;
  }

  /**
   * Calls `onEnd` once, when a token that `verify` has passed is revoked or expires, or can no longer be vouched for.
   * Gives the function that stops watching: call it when the connection closes.
   */
  watch(
    { token, claims }: { token: string; claims: AccessTokenClaims },
    onEnd: (error: VerificationError) => void,
  ): () => void {
    if (!isText(token) || typeof claims?.exp !== 'number' || typeof onEnd !== 'function') {
      throw new TypeError('watch() needs { token, claims }, with the claims that verify() gave, and a function.');
    }
    return OPAQUE_PREFIX.test(token)
      ? this.watches.add({ claims, introspect: () => this.introspect(token) }, onEnd)
      : this.watches.add({ claims, kid: decodeProtectedHeader(token).kid }, onEnd);
  }

  /** How many watches are running. */
  get watching(): number {
    return this.watches.size;
  }

  health(): VerifierHealth {
    const { feed, policy, revocations } = this.parts;
    const status = this.status();
    return {
      status,
      ready: status === 'stale' ? policy.whenStale === 'accept' : status !== 'closed',
      listAge: Math.round(feed.age() * 1000) / 1000,
      listSize: revocations.size,
      lastError: feed.lastError?.message,
    };
  }

  /** Present if the option of that name was set. */
  get resourceMetadata(): ResourceMetadata | undefined {
    return this.parts.policy.resourceMetadata;
  }

  /** Stops following the list, which otherwise keeps the process alive. Later checks are refused. */
  async close(): Promise<void> {
    this.closed = true;
    this.watches.close();
    await this.parts.feed.stop();
  }

  private introspect(token: string): Promise<AccessTokenClaims> {
    if (!OPAQUE_TOKEN.test(token)) throw new VerificationError('malformed');
    if (!this.parts.introspector) throw new VerificationError('opaque_not_accepted');
    return this.parts.introspector.check(token);
  }

  private isStale(): boolean {
    return this.parts.feed.age() > this.parts.policy.maxStaleness;
  }

  private status(): VerifierHealth['status'] {
    if (this.closed) return 'closed';
    if (this.isStale()) return 'stale';
    return this.parts.feed.lastError ? 'degraded' : 'ok';
  }
}
