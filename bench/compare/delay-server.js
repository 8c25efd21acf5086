// Passes TCP on to a port of this machine, and holds back what the callers send, as a network between them would.
import { connect, createServer } from 'node:net';

const [port, target, milliseconds] = process.argv.slice(2).map(Number);

createServer({ noDelay: true }, (caller) => {
  const server = connect({ host: '127.0.0.1', port: target, noDelay: true });
  caller.on('data', (chunk) => setTimeout(() => server.write(chunk), milliseconds));
  server.pipe(caller);
  for (const socket of [caller, server])
    socket.on('error', () => undefined).on('close', () => [caller, server].forEach((one) => one.destroy()));
}).listen(port, '127.0.0.1', () => console.log('The relay is ready.'));
