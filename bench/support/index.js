export { MAIN, startGrantkeep } from '../../examples/support/grantkeep.js';
export { freePort, throwawayFolder } from '../../examples/support/processes.js';
export { cpuForEach, cpuMilliseconds, percentile, residentMegabytes } from './measure.js';
export { startMariadb } from './mariadb.js';
export { onPath } from './programs.js';
export { describeMachine, figure, printTable, requestTokens, runBenchmark } from './run.js';
export { readFlags } from './flags.js';
