import { runChecks } from './checks/index.js';
import { whyUpgradeIsVacuous } from './checks/upgrade-vacuity.js';
import { whyVacuous } from './checks/vacuity.js';
import { makeRotationDue } from './faults/key-rotation.js';
import { rollUpgrade } from './faults/rolling-upgrade.js';
import { runFaults } from './faults/schedule.js';
import { watchWriters } from './faults/writers.js';
import { Inspector } from './history/inspector.js';
import { takeLastLook } from './history/last-look.js';
import { Random } from './random.js';
import { startSystem } from './system/topologies.js';
import { cameTrue } from './waiting.js';
import { startFollowers } from './workload/followers.js';
import { startReceiver } from './workload/receiver.js';
import { startTarget } from './workload/scim-target.js';
import { Workload } from './workload/workload.js';

/** How long a run may go on past its duration, so that a slow machine too does enough to count. */
const OVERTIME_MS = 300_000;

/** One run, from the first process to the findings. It fills `history` as it goes, so a run that breaks leaves one. */
export async function run(history, options) {
  const { topology, seed, duration, clients, faults: kinds, upgradeFrom, say } = options;
  say(`Starting ${topology}, with the seed ${seed}`);
  const system = await startSystem(topology, options);
  const inspector = await Inspector.connect(system);
  const receiver = await startReceiver(inspector);
  const addTarget = () => startTarget(inspector, () => receiver.failing);
  const target = upgradeFrom ? undefined : await addTarget();
  const workload = new Workload(history, system, inspector.token);
  await workload.prepare(inspector, kinds.includes('lock-rows'));
  const followers = await startFollowers(system, options);
  const scene = {
    ...system,
    history,
    inspector,
    receiver,
    target,
    workload,
    followers,
    random: new Random(seed, 'faults'),
  };

  const began = performance.now();
  const isEnough = () => {
    const operations = history.operations.filter((operation) => operation.end);
    return whyVacuous(history, kinds, runChecks({ operations }, ['revocation', 'codes', 'families'])).length === 0;
  };
  const stopping = new AbortController();
  const disturb = async () => {
    if (upgradeFrom) {
      await rollUpgrade(scene, options);
      // It is refused until the upgrade is finished.
      scene.target = await addTarget();
    } else {
      await makeRotationDue(scene);
      await runFaults(scene, { kinds, duration, until: began + duration * 1000, say });
    }
    await cameTrue(isEnough, OVERTIME_MS);
    stopping.abort();
  };
  const [writerSamples] = await Promise.all([
    watchWriters(system.store.proxy, stopping.signal),
    workload.run(seed, clients, stopping.signal),
    disturb(),
  ]);
  const seconds = Math.round((performance.now() - began) / 1000);

  say('Waiting for followers, webhooks and the SCIM target, and checking');
  const last = await takeLastLook(scene);
  const checks = runChecks({ ...history, last, writerSamples });
  const vacuous = [...whyVacuous(history, kinds, checks), ...(upgradeFrom ? whyUpgradeIsVacuous(history) : [])];
  return { seconds, checks, vacuous };
}
