import { isIP } from 'node:net';
import { hostname } from 'node:os';
import type { Transporter } from 'nodemailer';
import type { Config } from '../config/config.js';
import { hostOf } from '../outbound/hosts.js';
import { trustedAuthorities, trustedContext } from '../outbound/trust.js';

const TIME_LIMITS = { connectionTimeout: 5000, greetingTimeout: 5000, socketTimeout: 10_000, dnsTimeout: 5000 };

/** The URL's own options override ours. */
export async function openTransport(url: string, config: Config): Promise<Transporter> {
  const { createTransport } = await import('nodemailer');
  const { password, search } = new URL(url);
  // Otherwise whoever strips STARTTLS from the greeting gets the password.
  const requireTLS = password !== '';
  // Node ignores such options as `tls.ciphers` beside a context that is ready made.
  const tls = search.includes('tls.') ? { ca: trustedAuthorities(config) } : { secureContext: trustedContext(config) };
  return createTransport({ ...TIME_LIMITS, requireTLS, tls, name: greetingName(hostname(), config.issuer.id), url });
}

/**
 * What follows `EHLO` (RFC 5321 §4.1.1.1 and §4.1.3). On a machine with no full name, as in a container, the library
 * would say `[127.0.0.1]`, which Google's relay refuses.
 */
export function greetingName(machine: string, issuer: string): string {
  const isFullName = machine.includes('.') && !isIP(machine) && !/\.(local|localdomain)$/i.test(machine);
  const host = isFullName ? machine : hostOf(new URL(issuer));
  return isIP(host) ? `[${isIP(host) === 6 ? 'IPv6:' : ''}${host}]` : host;
}
