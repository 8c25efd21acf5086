import { execFileSync } from 'node:child_process';
import dns from 'node:dns';
import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { syncBuiltinESMExports } from 'node:module';
import net from 'node:net';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, beforeEach, expect, vi } from 'vitest';
import { onPath } from './programs.js';
import { tempDir } from './processes.js';

export const hasOpenssl = Boolean(onPath('openssl'));

/** A company's CA, and a certificate from it for `names`, such as `DNS:a.example` or `IP:127.0.0.1`. */
export function makeAuthority(names) {
  const folder = tempDir();
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2';
  const openssl = (args) => execFileSync('openssl', `${request} ${args}`.split(' '), { cwd: folder, stdio: 'pipe' });
  const alternatives = names.length > 0 ? ` -addext subjectAltName=${names}` : '';
  openssl(`-subj /CN=${folder.split('-').at(-1)} -keyout ca.key -out ca.pem`);
  openssl(
    `-subj /CN=project:instance -keyout host.key -out host.pem -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE${alternatives}`,
  );
  const [caFile, certFile, keyFile] = ['ca.pem', 'host.pem', 'host.key'].map((name) => join(folder, name));
  const tls = { cert: readFileSync(certFile), key: readFileSync(keyFile) };
  return { caFile, certFile, keyFile, tls, remove: () => rmSync(folder, { recursive: true }) };
}

/** Gives the port, and a function that stops the server with all of its connections. */
export async function listen(server) {
  const sockets = new Set();
  await once(server.on('connection', (socket) => sockets.add(socket)).listen(0, '127.0.0.1'), 'listening');
  return { port: server.address().port, stop: () => server.close() && sockets.forEach((socket) => socket.destroy()) };
}

/**
 * A network for the enclosing `describe`, all on loopback. Only `names` can be looked up, and a socket of this process
 * that is aimed at any other address is never opened, and fails the test.
 *
 * The proxy notes what it is asked for. Whatever the host, it connects to that port on loopback.
 */
export function useCompanyNetwork(certifiedNames) {
  const network = { names: {}, lookups: [], asked: [], credentials: [], refusal: undefined };
  const [strays, undo] = [[], []];

  function lookUp(name) {
    network.lookups.push(name);
    const known = net.isIP(name) ? [name] : name === 'localhost' ? ['127.0.0.1'] : network.names[name];
    if (!known) throw Object.assign(new Error(`getaddrinfo ENOTFOUND ${name}`), { code: 'ENOTFOUND' });
    return (typeof known === 'function' ? known() : known).map((address) => ({ address, family: net.isIP(address) }));
  }

  function closeOff() {
    const lookup = (name, { all }, done) =>
      void dns.promises.lookup(name).then((found) => done(null, all ? found : found[0].address, found[0].family), done);
    const isStray = (address) => !/^(127\.|::1$)/.test(address) && strays.push(address) > 0;
    const { connect } = net.Socket.prototype;
    const spies = [
      vi.spyOn(dns.promises, 'lookup').mockImplementation(async (name) => lookUp(name)),
      ...[4, 6].map((wanted) =>
        vi.spyOn(dns.promises.Resolver.prototype, `resolve${wanted}`).mockImplementation(async function (name) {
          // The two queries of one resolver are one look-up.
          this.found ??= Promise.resolve(name).then(lookUp);
          return (await this.found).filter(({ family }) => family === wanted).map(({ address }) => address);
        }),
      ),
      vi.spyOn(net.Socket.prototype, 'connect').mockImplementation(function (...args) {
        const [options] = args.flat();
        if (net.isIP(options.host) && isStray(options.host)) return this.destroy(new Error('Not on loopback.'));
        const own = options.lookup ?? lookup;
        options.lookup = (name, wishes, done) =>
          own(name, wishes, (error, found, family) => {
            const strayed = !error && [found].flat().some((one) => isStray(one.address ?? one));
            done(strayed ? new Error('Not on loopback.') : error, found, family);
          });
        return connect.apply(this, args);
      }),
    ];
    syncBuiltinESMExports();
    undo.push(() => (spies.forEach((spy) => spy.mockRestore()), syncBuiltinESMExports()));
  }

  function note(request) {
    network.asked.push(`${request.method} ${request.url}`);
    network.credentials.push(request.headers['proxy-authorization']);
    return network.refusal;
  }

  function asProxy(server) {
    server.on('request', (request, response) => {
      if (note(request)) return response.writeHead(network.refusal).end();
      const { port, pathname, search } = new URL(request.url);
      const { 'proxy-authorization': _, ...headers } = request.headers;
      const onward = http.request({
        host: '127.0.0.1',
        port,
        path: pathname + search,
        method: request.method,
        headers,
      });
      onward.on('response', (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
      request.pipe(onward.on('error', () => response.destroy()));
    });
    return server.on('connect', (request, socket) => {
      socket.on('error', () => undefined);
      if (note(request)) return socket.end(`HTTP/1.1 ${network.refusal} No\r\n\r\n`);
      const onward = net.connect(Number(request.url.split(':').at(-1)), '127.0.0.1');
      onward.on('error', () => socket.destroy()).on('connect', () => socket.write('HTTP/1.1 200 OK\r\n\r\n'));
      socket
        .on('close', () => onward.destroy())
        .pipe(onward)
        .pipe(socket);
    });
  }

  /** Starts a server for as long as the network lasts, and gives its port. */
  network.host = async (server) => {
    const { port, stop } = await listen(server);
    undo.push(stop);
    return port;
  };

  beforeAll(async () => {
    network.authority = makeAuthority(certifiedNames);
    undo.push(network.authority.remove);
    network.proxy = `http://127.0.0.1:${await network.host(asProxy(http.createServer()))}`;
    network.tlsProxy = `https://127.0.0.1:${await network.host(asProxy(https.createServer(network.authority.tls)))}`;
    closeOff();
  });
  beforeEach(
    () => void Object.assign(network, { names: {}, lookups: [], asked: [], credentials: [], refusal: undefined }),
  );
  afterEach(() => expect(strays.splice(0)).toEqual([]));
  afterAll(() => undo.forEach((step) => step()));
  return network;
}
