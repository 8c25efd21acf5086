import { setTimeout as sleep } from 'node:timers/promises';
import { ProofChecker } from '../dpop/proof-checker.js';
import { backoff } from '../issuer/backoff.js';
import { Connection } from '../issuer/connection.js';
import { clientAuthentication } from '../issuer/credentials.js';
import { IssuerError } from '../issuer/issuer-error.js';
import { Metadata } from '../issuer/metadata.js';
import { reporter } from '../report.js';
import { numberSetting } from '../settings.js';
import { Follower, type PageSource } from './follower.js';
import { Introspector } from './introspector.js';
import { JwtChecker } from './jwt-checker.js';
import { KeySet } from './key-set.js';
import { policyOf, type VerifierOptions } from './options.js';
import { RevocationList } from './revocation-list.js';
import { fetchPage, type RevocationPage } from './revocation-page.js';
import { Verifier } from './verifier.js';

/** Resolves once the keys and the whole revocation list are loaded, so that the first check is already right. */
export async function createVerifier(options: VerifierOptions): Promise<Verifier> {
  const connection = new Connection(options);
  const policy = policyOf(options);
  const startTimeout = numberSetting('startTimeout', options.startTimeout ?? 10, 0);
  const proofs = new ProofChecker(options.dpop ?? {}, policy);
  const login = options.introspection && clientAuthentication(options.introspection, policy.issuer, policy.clock);
  const report = reporter(options.onError);

  const metadata = new Metadata(connection);
  const revocations = new RevocationList(policy);
  const keys = new KeySet(async () => connection.json(await metadata.endpoint('jwks_uri')), policy.clock, report);
  const source: PageSource = {
    fetch: async (cursor, wait) =>
      fetchPage(connection, await metadata.endpoint('revocation_list_endpoint'), cursor, wait),
    apply: (page) => applyPage(page, revocations, keys),
    abort: () => connection.close(),
    report,
  };
  const feed = new Follower(source, policy);

  await retrying(startTimeout, async () => {
    await keys.load();
    await feed.catchUp();
  });
  const introspector =
    login && new Introspector(connection, await metadata.endpoint('introspection_endpoint'), login, policy, report);
  feed.start();
  const jwts = new JwtChecker(keys, revocations, policy);
  return new Verifier({ policy, jwts, proofs, revocations, feed, introspector, report });
}

function applyPage(page: RevocationPage, revocations: RevocationList, keys: KeySet): void {
  for (const entry of page.entries) {
    revocations.add(entry);
    keys.revoke(entry.id);
  }
  revocations.sweepIfDue();
  if (page.cursorRefused) keys.markOutdated();
  keys.refreshIfDue();
}

/** A service often starts at the same moment as its issuer. A wrong setting, though, fails at once. */
async function retrying(seconds: number, attempt: () => Promise<void>): Promise<void> {
  const deadline = performance.now() + seconds * 1000;
  for (let failures = 1; ; failures++) {
    try {
      return await attempt();
    } catch (error) {
      const left = deadline - performance.now();
      if (!(error instanceof IssuerError && error.transient) || left <= 0) throw error;
      await sleep(Math.min(backoff(failures, error), left));
    }
  }
}
