import { readFileSync } from 'node:fs';
import { built } from './seams.js';

/** Lets the checker move this process's wall clock, for the server and its libraries alike. Timers are not moved. */
export async function allowSkew(file) {
  const RealDate = Date;
  let skew = 0;
  const now = () => RealDate.now() + skew;
  globalThis.Date = new Proxy(RealDate, {
    construct: (target, given, newTarget) => Reflect.construct(target, given.length > 0 ? given : [now()], newTarget),
    get: (target, name) => (name === 'now' ? now : target[name]),
  });
  const { Clock } = await built('platform/clock');
  process.on('SIGWINCH', () => {
    const order = JSON.parse(readFileSync(file, 'utf8'));
    skew = order.seconds * 1000;
    // By the server's own clock, so the checker learns whether the skew has reached it.
    console.log(`skew ${order.id} is ${Math.round((new Clock().now() - RealDate.now()) / 1000) || 0} s`);
  });
}
