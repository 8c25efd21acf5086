import { expect, onTestFinished } from 'vitest';
import { createVerifier } from '../../sdk/src/index.js';
import { eventually } from './processes.js';

/** A verifier from the SDK's source, for the length of one test. */
export async function verifierFor(issuer, api, options = {}, sdk = { createVerifier }) {
  const verifier = await sdk.createVerifier({ issuer, audience: api.identifier, timeout: 20, ...options });
  onTestFinished(() => verifier.close());
  return verifier;
}

/** "accepted", or the reason for the refusal. */
export function verdict(verifier, token, request) {
  return verifier.verify(token, request).then(
    () => 'accepted',
    (error) => error.reason ?? error,
  );
}

/** Within less time than a long poll lasts, so that it is the change which must have ended the poll. */
export function expectRevoked(verifier, token) {
  return eventually(async () => expect(await verdict(verifier, token)).toBe('revoked'), 15_000);
}
