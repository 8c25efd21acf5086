import { ADDRCONFIG } from 'node:dns';
import { lookup, Resolver } from 'node:dns/promises';
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../config/config.js';
import { CallFailed, PRIVATE_TARGET, type UrlSource } from './call.js';
import { hostOf, meansThisMachine, portOf } from './hosts.js';
import { isPrivateAddress } from './private-addresses.js';

export type RouteSettings = Pick<Config, 'proxies' | 'privateHosts' | 'allowPrivateWebhooks'>;

/** How a call reaches its server. */
export interface Route {
  proxy?: URL;
  /** Addresses to try before the proxy, or with none. Nothing leaves the name to the system. */
  direct?: string[];
  /** Addresses to ask the proxy for. Nothing leaves the name to the proxy. */
  proxied?: string[];
}

/** Behind a proxy, outside names often get no answer at all. */
const LOOKUP_PATIENCE_MS = 1000;
const DNS_TIMEOUT_MS = 1500;

/**
 * A guarded call goes to the very addresses that were judged, through a proxy too. A name that is looked up again,
 * here or by the proxy, could give a private address the second time.
 */
export async function findRoute(url: URL, source: UrlSource, settings: RouteSettings): Promise<Route> {
  const [host, port, proxy] = [hostOf(url), portOf(url), proxyFor(url, settings)];
  const isAllowed = (one: string): boolean =>
    source === 'webhook' ? settings.allowPrivateWebhooks : settings.privateHosts.some((listed) => listed(one, port));
  if (source === 'admin' || isAllowed(host)) {
    if (!proxy) return {};
    const patience = sleep(LOOKUP_PATIENCE_MS, [], { ref: false });
    return { proxy, direct: inside(await Promise.race([addressesOf(host).catch(() => []), patience])) };
  }
  const lookUp = source === 'stranger' ? publishedAddressesOf : addressesOf;
  const addresses = await lookUp(host).catch((error: NodeJS.ErrnoException) => {
    throw proxy ? unresolved(host, source, error) : error;
  });
  if (addresses.some((address) => isPrivateAddress(address) && !isAllowed(address)))
    throw new CallFailed(`The URL ${PRIVATE_TARGET[source]}.`);
  return proxy ? { proxy, direct: inside(addresses), proxied: addresses } : { direct: addresses };
}

async function addressesOf(host: string): Promise<string[]> {
  return isIP(host) ? [host] : (await lookup(host, { all: true, hints: ADDRCONFIG })).map(({ address }) => address);
}

/**
 * Asks DNS itself. The system's look-up takes one of a few threads until it is answered, so a stranger's slow name server
 * could keep this process from finding its own database.
 */
async function publishedAddressesOf(host: string): Promise<string[]> {
  if (isIP(host) || meansThisMachine(host)) return addressesOf(host);
  const resolver = new Resolver({ timeout: DNS_TIMEOUT_MS, tries: 2 });
  const [v4, v6] = [resolver.resolve4(host), resolver.resolve6(host)];
  const answers = await Promise.allSettled([v4, v6]);
  const addresses = answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : []));
  return addresses.length > 0 ? addresses : v4;
}

/** A proxy's loopback is not ours. */
function proxyFor(url: URL, { proxies }: RouteSettings): URL | undefined {
  const host = hostOf(url);
  if (meansThisMachine(host) || proxies.bypass.some((listed) => listed(host, portOf(url)))) return undefined;
  return url.protocol === 'https:' ? proxies.https : proxies.http;
}

/** A proxy to the internet seldom leads back into the company's network, and `NO_PROXY` seldom names all of that. */
function inside(addresses: string[]): string[] {
  return addresses.filter(isPrivateAddress);
}

function unresolved(host: string, source: UrlSource, { code }: NodeJS.ErrnoException): CallFailed {
  const setting = source === 'webhook' ? 'GRANTKEEP_ALLOW_PRIVATE_WEBHOOKS=true' : 'GRANTKEEP_PRIVATE_HOSTS';
  return new CallFailed(
    `${host} cannot be looked up here (${code}), so it is not known to be public. ${setting} leaves that to the proxy.`,
  );
}
