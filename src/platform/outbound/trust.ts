import { readFileSync } from 'node:fs';
import tls, { type SecureContext } from 'node:tls';
import type { Config } from '../config/config.js';

type Settings = Pick<Config, 'caCertificates'>;

const contexts = new WeakMap<string[], SecureContext>();

/** Whom TLS trusts: those that Node does, and `GRANTKEEP_CA_FILE`. Without that file, nothing: Node's default holds. */
export function trustedAuthorities({ caCertificates }: Settings): string[] | undefined {
  return caCertificates.length === 0 ? undefined : [...defaultAuthorities(), ...caCertificates];
}

/** The same, parsed once. Doing that for each connection would stall the process for tens of milliseconds. */
export function trustedContext(settings: Settings): SecureContext | undefined {
  const { caCertificates: key } = settings;
  if (key.length > 0 && !contexts.has(key))
    contexts.set(key, tls.createSecureContext({ ca: trustedAuthorities(settings) }));
  return contexts.get(key);
}

/** Naming any authority makes Node forget its own, and only from 22.15 does it tell them all. */
function defaultAuthorities(): string[] {
  const { getCACertificates } = tls as { getCACertificates?: () => string[] };
  return getCACertificates?.() ?? [...tls.rootCertificates, ...extraAuthorities()];
}

function extraAuthorities(): string[] {
  const path = process.env.NODE_EXTRA_CA_CERTS;
  try {
    return path ? [readFileSync(path, 'utf8')] : [];
  } catch {
    // Node has warned of it at the start.
    return [];
  }
}
