import type { Config } from '../../platform/config/config.js';
import { ask } from './ask.js';
import { failed, ok, problemsOr, warning, type Finding } from './finding.js';

/** From the range for examples (RFC 5737). It is only ever the text of a header. */
const MADE_UP = '192.0.2.1';
const APPEND = 'In nginx: proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;';
const SHARED = 'Everyone shares one allowance of wrong passwords, and the audit log has the wrong address.';

/** Asks the server, through the issuer's URL, what reaches it. */
export async function checkProxy(config: Config): Promise<Finding[]> {
  const { issuer } = config;
  const url = issuer.url('/health/proxy');
  const plain = await ask(config, url);
  if (typeof plain.body.hops !== 'number') {
    return [warning(`${url} does not answer (${plain.summary}).`, 'Let it through the proxy, to have that checked.')];
  }
  const claimed = await ask(config, url, { 'x-forwarded-for': MADE_UP });
  const requestId = plain.headers['x-request-id'];
  if (requestId !== undefined && requestId === claimed.headers['x-request-id']) {
    return [
      failed(
        'The proxy caches answers that say no-store, so it can hide a revocation or show one person’s page to another.',
        'Turn its cache off, or have it obey Cache-Control.',
      ),
    ];
  }
  const { hops, address } = plain.body;
  // Grantkeep itself neither speaks TLS nor names its software.
  if (hops === 0 && !issuer.secure && !('server' in plain.headers) && !('via' in plain.headers)) {
    return [ok('No reverse proxy shows in front of the server.')];
  }
  return problemsOr(
    `The server sees the address of each caller, and this one as ${String(address)}.`,
    hops === 0 && failed(`The proxy sends no X-Forwarded-For. ${SHARED}`, `Have it send one. ${APPEND}`),
    hops > 0 &&
      address === null &&
      failed(
        `The server does not trust the proxy. ${SHARED}`,
        'List the address of every proxy in GRANTKEEP_TRUST_PROXY. New audit events show the one that is missing.',
      ),
    // Where the proxy has added to it, the made-up address counts only because this machine is trusted as a proxy too.
    claimed.body.address === MADE_UP &&
      Number(claimed.body.hops) <= Math.max(hops, 1) &&
      failed(
        'The proxy passes on the X-Forwarded-For that a caller sends, so anyone can choose their address.',
        `Have it add the caller's address. ${APPEND}`,
      ),
  );
}
