import { setTimeout as sleep } from 'node:timers/promises';
import { cameTrue, waitFor } from '../waiting.js';
import { FAULTS } from './faults.js';

/** Work that must succeed between two faults, so that each one meets a busy system. */
const SUCCESSES_BETWEEN = 40;

/** Strikes with one fault after another, every kind once in each round, until the time `until` has come and each has struck. */
export async function runFaults(scene, { kinds, duration, until, say }) {
  const { history, workload, nodes, random } = scene;
  const probes = [];
  const successes = () => history.operations.filter(({ outcome }) => outcome === 'ok').length;
  // A long run has faults that outlast the server's own time limits.
  const longest = Math.min(8000, Math.max(600, duration * 80));
  for (let round = []; performance.now() < until || history.faults.length < kinds.length;) {
    if (round.length === 0) round = random.shuffled(kinds);
    const [kind, node, length] = [round.pop(), random.pick(nodes), 400 + (longest - 400) * random.next() ** 3];
    const target = successes() + SUCCESSES_BETWEEN;
    await Promise.all([sleep(random.between(0.2, 0.6) * longest), cameTrue(() => successes() >= target, 20_000)]);
    await history.recordFault(kind, async (fault) => {
      fault.victim = node.name;
      const end = await FAULTS[kind].strike({ ...scene, node, fault, note: (victim) => (fault.victim = victim) });
      say(`${kind}: ${fault.victim}`);
      probes.push(workload.presentGoodCredentials());
      await Promise.all([sleep(length), FAULTS[kind].untilAnswered && probes.at(-1)]);
      await end();
    });
    for (const one of nodes) await waitFor(`${one.name} to recover from ${kind}`, () => one.isReady());
  }
  await Promise.all(probes);
}
