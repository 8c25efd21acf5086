import type { Config } from '../../platform/config/config.js';
import { ok, warning, type Finding } from './finding.js';

/** Says what outgoing calls go through and whom they trust. It makes no call. */
export function checkOutgoing({ proxies, caCertificates: { length } }: Config): Finding[] {
  // An origin has no password in it.
  const routes = (['https', 'http'] as const).map((scheme) => {
    const proxy = proxies[scheme];
    return proxy ? `${scheme} through ${proxy.origin} (${scheme.toUpperCase()}_PROXY)` : `${scheme} directly`;
  });
  const exceptions = proxies.bypass.length > 0 ? ', except to the hosts of NO_PROXY' : '';
  const route =
    (proxies.https ?? proxies.http)
      ? `Calls go out by ${routes.join(' and by ')}${exceptions}.`
      : 'Calls go out through no proxy.';
  const trust =
    length > 0
      ? `GRANTKEEP_CA_FILE adds ${length} trusted certificate${length === 1 ? '' : 's'}.`
      : 'GRANTKEEP_CA_FILE is not set.';
  return [
    ...proxies.unusable.map((name) =>
      warning(
        `${name} names no proxy that can be used, and is ignored.`,
        'Write it as http://host:port or https://host:port.',
      ),
    ),
    ok(`${route} ${trust}`),
  ];
}
