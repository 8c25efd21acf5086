#!/usr/bin/env node
import cluster from 'node:cluster';
import { setFlagsFromString } from 'node:v8';
import { run } from './cli/program.js';

const serving = process.argv[2] === 'serve';
if (serving) {
  // Loading the server makes V8 grow its young generation to the full 32 MB, which an idle process then never gives
  // back. Growth is held off until the start is over, so that it follows the real load.
  setFlagsFromString('--semi-space-growth-factor=1');
  // V8 would let the old generation grow to four times what is alive before it collects again.
  setFlagsFromString('--heap-growing-percent=30');
  // Requests that wait side by side look long-lived to V8. It would make their parts in the old generation from then
  // on, where each keeps a whole finished request alive. That cost a third of a token's CPU.
  setFlagsFromString('--no-allocation-site-pretenuring');
}
process.exitCode = await run(process.argv);
if (serving) setFlagsFromString('--semi-space-growth-factor=2');
// Its channel to the primary would keep a worker alive that has failed to start.
if (serving && process.exitCode !== 0) cluster.worker?.disconnect();
