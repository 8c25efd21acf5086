import { getHeapStatistics } from 'node:v8';

const [KIB, MIB] = [2 ** 10, 2 ** 20];
/** Node takes it from `--max-old-space-size`, or else from the memory of the machine or container. */
const HEAP = getHeapStatistics().heap_size_limit;

/** What this process may hold for its callers. docs/limits.md states it. */
export const CAPACITY = {
  connections: Math.min(20_000, Math.floor(HEAP / (48 * KIB))),
  /** Of each connection, beside what they share. An ordinary request fits in it. */
  ownBytes: 12 * KIB,
  sharedBytes: Math.min(128 * MIB, HEAP / 8),
  /** For the JSON of callers who are known. */
  parsedBytes: Math.min(256 * MIB, HEAP / 8),
  headBytes: 64 * KIB,
  headers: 200,
  /** Requests on one connection that await their answers. */
  pipelined: 32,
};
