import { randomUUID } from 'node:crypto';
import { decodeJwt, exportJWK, generateKeyPair, SignJWT } from 'jose';
import { epochSeconds } from '../clock.js';
import { ProofChecker } from '../dpop/proof-checker.js';
import { Prover, type ProofRequest } from '../dpop/prover.js';
import { reporter } from '../report.js';
import type { AccessTokenClaims } from '../verifier/claims.js';
import { JwtChecker } from '../verifier/jwt-checker.js';
import { KeySet } from '../verifier/key-set.js';
import { policyOf, type VerifierOptions } from '../verifier/options.js';
import { RevocationList } from '../verifier/revocation-list.js';
import { Verifier } from '../verifier/verifier.js';

export type TestIssuerOptions = Pick<
  VerifierOptions,
  'audience' | 'clock' | 'clockTolerance' | 'dpop' | 'resourceMetadata'
> & {
  issuer?: string;
};

export type TestClaims = Partial<AccessTokenClaims>;

export interface BoundToken {
  token: string;
  /** A new value for the `DPoP` header of one request. */
  proof: (request: Omit<ProofRequest, 'token'>) => Promise<string>;
}

export interface TestIssuer {
  issuer: string;
  /** The real verifier, trusting only this issuer's key. It opens no connection, so it needs no closing. */
  verifier: Verifier;
  /** An access token, good for five minutes. The claims given replace the defaults. */
  mint: (claims?: TestClaims) => Promise<string>;
  mintBound: (claims?: TestClaims) => Promise<BoundToken>;
  /** Takes effect at once, also on connections that are open. */
  revoke: (token: string) => void;
  /** Makes the verifier act as after a long outage, or ends that. */
  setStale: (stale: boolean) => void;
}

/** An issuer in memory, for a service's own tests. */
export async function createTestIssuer(options: TestIssuerOptions): Promise<TestIssuer> {
  const policy = policyOf({ ...options, issuer: options.issuer ?? 'https://grantkeep.test' });
  const { issuer, audience, clock } = policy;
  const { privateKey, publicKey } = await generateKeyPair('ES256');
  const jwk = { ...(await exportJWK(publicKey)), kid: randomUUID() };
  const keys = new KeySet(() => Promise.resolve({ keys: [jwk] }), clock, reporter());
  await keys.load();

  let age = 0;
  const revocations = new RevocationList(policy);
  const verifier = new Verifier({
    policy,
    revocations,
    jwts: new JwtChecker(keys, revocations, policy),
    proofs: new ProofChecker(options.dpop ?? {}, policy),
    feed: { age: (): number => age, stop: (): Promise<void> => Promise.resolve() },
  });

  function mint(claims: TestClaims = {}): Promise<string> {
    const [iat, jti] = [epochSeconds(clock), claims.jti ?? randomUUID()];
    const defaults = { iss: issuer, aud: audience, sub: 'test-user', client_id: 'test-client', iat, exp: iat + 300 };
    return new SignJWT({ ...defaults, ...claims, jti, rev: [jti, ...(claims.rev ?? [])] })
      .setProtectedHeader({ alg: 'ES256', typ: 'at+jwt', kid: jwk.kid })
      .sign(privateKey);
  }

  async function mintBound(claims: TestClaims = {}): Promise<BoundToken> {
    const prover = new Prover(clock);
    const token = await mint({ ...claims, cnf: { jkt: await prover.thumbprint() } });
    return { token, proof: (request): Promise<string> => prover.proof({ ...request, token }) };
  }

  function revoke(token: string): void {
    const { jti, exp } = decodeJwt<AccessTokenClaims>(token);
    revocations.add({ id: jti, exp });
  }

  function setStale(stale: boolean): void {
    age = stale ? policy.maxStaleness + 1 : 0;
  }

  return { issuer, verifier, mint, mintBound, revoke, setStale };
}
