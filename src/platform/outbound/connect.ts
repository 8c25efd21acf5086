import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { connect, getDefaultAutoSelectFamilyAttemptTimeout, isIP, type LookupFunction, type Socket } from 'node:net';
import { connect as connectTls, type SecureContext } from 'node:tls';
import { CallFailed, trustAdvice } from './call.js';
import { hostOf, portOf } from './hosts.js';
import type { Route } from './route.js';

/** For a private address, where there is a proxy to fall back on. */
const DIRECT_PATIENCE_MS = 1500;
/** Node gives up each address but the last after this long. Its 250 ms are less than a round trip across the world. */
const ADDRESS_PATIENCE_MS = Math.max(500, getDefaultAutoSelectFamilyAttemptTimeout());
const MAX_TUNNELS = 3;

export interface Connection {
  socket: Socket;
  /** The socket leads to this proxy, which must be sent the whole URL (RFC 9112 §3.2.2). */
  forwardedBy?: URL;
}

/** Opens the one connection of one call. Every socket that it makes ends with `signal`. */
export class Connector {
  constructor(
    private readonly secureContext: SecureContext | undefined,
    private readonly signal: AbortSignal,
  ) {}

  async open(url: URL, { proxy, direct, proxied }: Route): Promise<Connection> {
    if (!proxy) return { socket: await this.secure(await this.dial(url, direct), url) };
    const near = direct?.length ? await this.dial(url, direct, DIRECT_PATIENCE_MS).catch(ignore) : undefined;
    if (near) return { socket: await this.secure(near, url) };
    if (url.protocol === 'http:' && !proxied) return { socket: await this.dialProxy(proxy), forwardedBy: proxy };
    return { socket: await this.secure(await this.tunnel(proxy, proxied ?? [hostOf(url)], portOf(url)), url) };
  }

  private async dial(url: URL, addresses?: string[], timeout?: number): Promise<Socket> {
    const lookup = addresses && answering(addresses);
    this.signal.throwIfAborted();
    const limits = { timeout, autoSelectFamilyAttemptTimeout: ADDRESS_PATIENCE_MS };
    const socket = this.own(connect({ host: hostOf(url), port: portOf(url), noDelay: true, lookup, ...limits }));
    await once(
      socket.once('timeout', () => socket.destroy(new Error('The connection took too long.'))),
      'connect',
    );
    return socket.setTimeout(0);
  }

  /** The certificate must name the URL's host, whichever address the socket leads to. */
  private async secure(socket: Socket, url: URL): Promise<Socket> {
    if (url.protocol !== 'https:') return socket;
    const [host, { secureContext }] = [hostOf(url), this];
    // RFC 6066 §3: no address, and no final dot.
    const servername = isIP(host) ? undefined : host.replace(/\.$/, '');
    const secured = this.own(connectTls({ socket, host, servername, secureContext }));
    await once(secured, 'secureConnect');
    return secured;
  }

  private async dialProxy(proxy: URL): Promise<Socket> {
    try {
      return await this.secure(await this.dial(proxy), proxy);
    } catch (error) {
      throw proxyFailed(proxy, error);
    }
  }

  /** RFC 9110 §9.3.6. IPv4 comes first: many a proxy has no way to the rest. */
  private async tunnel(proxy: URL, hosts: string[], port: number): Promise<Socket> {
    let status = 0;
    for (const host of hosts.toSorted((a, b) => isIP(a) - isIP(b)).slice(0, MAX_TUNNELS)) {
      const [socket, path] = [await this.dialProxy(proxy), `${isIP(host) === 6 ? `[${host}]` : host}:${port}`];
      const headers = { host: path, connection: 'keep-alive', ...proxyCredentials(proxy) };
      const asking = request({ method: 'CONNECT', path, headers, createConnection: () => socket }).on('error', ignore);
      const [answer] = (await once(asking.end(), 'connect').catch((error: unknown) => {
        throw proxyFailed(proxy, error);
      })) as [IncomingMessage];
      status = answer.statusCode!;
      if (status >= 200 && status < 300) return socket;
      if (status < 500) break;
    }
    throw proxyRefused(proxy, status);
  }

  private own<S extends Socket>(socket: S): S {
    this.signal.addEventListener('abort', () => socket.destroy());
    return socket.on('error', ignore);
  }
}

export function proxyCredentials({ username, password }: URL): Record<string, string> {
  if (username === '' && password === '') return {};
  const pair = Buffer.from(`${decodeURIComponent(username)}:${decodeURIComponent(password)}`);
  return { 'proxy-authorization': `Basic ${pair.toString('base64')}` };
}

export function proxyRefused({ host }: URL, status: number): CallFailed {
  return new CallFailed(`The proxy ${host} answered ${status}.`);
}

function proxyFailed({ host }: URL, error: unknown): CallFailed {
  const { code, message } = error as NodeJS.ErrnoException;
  return new CallFailed(`The proxy ${host} cannot be used (${code ?? message}).${trustAdvice(code)}`);
}

/** Never at once: a socket whose `connect` fails within the call would have nobody listening for the error. */
function answering(addresses: string[]): LookupFunction {
  const found = addresses.map((address) => ({ address, family: isIP(address) }));
  return (_, { all }, done) => setImmediate(done, null, all ? found : found[0]!.address, found[0]!.family);
}

function ignore(): undefined {}
