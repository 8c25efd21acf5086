import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { MAIN } from '../../examples/support/grantkeep.js';
import { lacksAcrossReleases, lacksInPhase } from '../checks/upgrade-vacuity.js';
import { cameTrue, waitFor } from '../waiting.js';
import { makeRotationDue } from './key-rotation.js';

/** Enough that each piece of background work takes several commits. */
const IMPORTED_PEOPLE = 200;
const PATIENCE_MS = 300_000;

/**
 * Follows docs/upgrading.md while the clients work. Each phase lasts until it has seen enough work to count, so a slow
 * machine only makes it longer.
 */
export async function rollUpgrade(scene, { duration, say }) {
  const { history, inspector, workload, nodes } = scene;
  const phase = (name, act) =>
    history.recordPhase(name, async (entry) => {
      say(name);
      await act(entry);
      await cameTrue(() => lacksInPhase(history, entry).length === 0, PATIENCE_MS);
    });
  const steady = (name, act) =>
    phase(name, async ({ start }) => {
      await workload.presentGoodCredentials();
      await act?.();
      await cameTrue(() => performance.now() >= start + duration * 250, Infinity);
    });

  await steady('old+old', () => importPeople(inspector));
  await phase('replacing node1', () => replace(nodes[0], history));
  await steady('old+new', async () => {
    await makeRotationDue(scene);
    await cameTrue(() => lacksAcrossReleases(history).length === 0, PATIENCE_MS);
  });
  await phase('replacing node2', () => replace(nodes[1], history));
  await steady('new+new');
  await phase('finishing', () => finish(scene));
  await steady('finished');
}

async function importPeople(inspector) {
  const users = Array.from({ length: IMPORTED_PEOPLE }, (_, n) => ({ username: `early-${n}`, name: `Early ${n}` }));
  await inspector.post('/imports/users', { source: 'file', users });
}

/** As a load balancer drains a node: it gets no new request, answers those that it has, and is then told to stop. */
async function replace(node, history) {
  node.drain();
  const open = history.operations.filter(({ end }) => !end);
  await waitFor(`${node.name} to answer its last requests`, () => open.every(({ end }) => end));
  await node.stop();
  await node.start();
}

async function finish({ settings, inspector }) {
  const finishes = async () => (await inspector.page('/events', { type: 'upgrade.finished' })).items.length;
  if ((await finishes()) > 0) throw new Error('The upgrade was finished before anyone said so.');
  const options = { env: settings, cwd: settings.GRANTKEEP_DATA_DIR };
  const { stdout } = await promisify(execFile)(process.execPath, [MAIN, 'migrate', '--finish'], options);
  if ((await finishes()) !== 1) throw new Error(`migrate --finish has finished no upgrade. It said: ${stdout}`);
}
