import { setImmediate as nextTurn } from 'node:timers/promises';

/** A request needs several turns of the event loop, and waits this long for each. */
const SLICE_MS = 4;

let sliceBegan = 0;

/** Await it at each step of long work that never waits for the network, so that other requests are served meanwhile. */
export async function pace(): Promise<void> {
  if (performance.now() - sliceBegan < SLICE_MS) return;
  await nextTurn();
  sliceBegan = performance.now();
}
