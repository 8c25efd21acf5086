import { isIPv6 } from 'node:net';
import type { Config } from '../../platform/config/config.js';
import { isObject } from '../../platform/input/fields.js';
import { ask, type Answer } from './ask.js';
import { failed, isLoopback, problemsOr, type Finding } from './finding.js';

export const DISCOVERY = '/.well-known/openid-configuration';

/** @param kids The database's active keys, if it could be read. */
export async function checkIssuer(config: Config, discovery: Answer, kids: string[]): Promise<Finding[]> {
  const { issuer } = config;
  const announced = discovery.body.issuer;
  if (typeof announced !== 'string') return [await explainSilence(config, discovery)];
  if (announced !== issuer.id) {
    return [
      failed(
        `The server at ${issuer.id} calls itself ${announced}, so apps will refuse its tokens.`,
        'Set GRANTKEEP_ISSUER to the URL that apps use, letter for letter, here and on every node.',
      ),
    ];
  }
  // RFC 8414 §3.1
  const metadataUrl = `${issuer.origin}/.well-known/oauth-authorization-server${issuer.path}`;
  const [metadata, jwks, ready] = await Promise.all([
    ask(config, metadataUrl),
    ask(config, issuer.url('/jwks')),
    ask(config, issuer.url('/health/ready')),
  ]);
  const published = Array.isArray(jwks.body.keys) && jwks.body.keys.filter(isObject).map(({ kid }) => kid);
  return problemsOr(
    `${issuer.id} answers under that name${kids.length > 0 ? ', with the keys of this database' : ''}.`,
    !issuer.secure &&
      !isLoopback(new URL(issuer.id)) &&
      failed(
        'The issuer is plain http: passwords and tokens cross the network in the clear.',
        'Put a proxy with TLS in front, and set GRANTKEEP_ISSUER to its https URL.',
      ),
    metadata.body.issuer !== issuer.id &&
      failed(`${metadataUrl} gives no metadata (${metadata.summary}).`, 'Have the proxy pass that path on too.'),
    ready.status === 503 &&
      failed('The server says that it is not ready.', 'It is stopping, or cannot reach its database: see its log.'),
    published
      ? !kids.every((kid) => published.includes(kid)) &&
          failed(
            'The server does not publish the signing keys of this database.',
            'Give every node, and this command, the same GRANTKEEP_DATABASE_URL or GRANTKEEP_DATA_DIR.',
          )
      : failed(`${issuer.url('/jwks')} gives no keys (${jwks.summary}).`, 'Have the proxy pass every path on.'),
  );
}

async function explainSilence(config: Config, { status, summary }: Answer): Promise<Finding> {
  const { issuer, host, port } = config;
  const message = `${issuer.url(DISCOVERY)} gives no metadata (${summary}).`;
  if (summary.startsWith('the proxy ')) {
    const variable = issuer.secure ? 'HTTPS_PROXY' : 'HTTP_PROXY';
    return failed(message, `Correct ${variable}, or add the issuer’s host to NO_PROXY.`);
  }
  if (/CERT|SSL|TLS|SIGNATURE/.test(summary)) {
    return failed(
      message,
      'Give the proxy a current certificate for that name, with its chain. GRANTKEEP_CA_FILE names the file of a company CA.',
    );
  }
  if (/ENOTFOUND|EAI_AGAIN/.test(summary)) return failed(message, 'Correct GRANTKEEP_ISSUER, or add its name to DNS.');
  if (status >= 300 && status < 400) return failed(message, 'Set GRANTKEEP_ISSUER to the URL that it redirects to.');
  const local = { '0.0.0.0': '127.0.0.1', '::': '[::1]' }[host] ?? (isIPv6(host) ? `[${host}]` : host);
  const direct = `http://${local}:${port}`;
  return (await ask(config, `${direct}/health/live`)).status === 200
    ? failed(message, `The server runs at ${direct}. Point the proxy there, or correct GRANTKEEP_ISSUER.`)
    : failed(message, `No server answers at ${direct} either. Start it, or correct GRANTKEEP_ISSUER.`);
}
