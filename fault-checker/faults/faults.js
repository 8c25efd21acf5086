import { waitFor } from '../waiting.js';
import { holdRows } from './held-rows.js';

const ANY = ['sqlite', 'mariadb', 'galera'];
const MYSQL = ['mariadb', 'galera'];

/**
 * Each fault has the stores that it applies to, and `strike`, which does the harm and gives the function that ends it.
 * `strike` gets the system, a `node` that the seed chose, its own entry in the history as `fault`, and `note` to say
 * whom it hit if that was not the node.
 * One that is `untilAnswered` lasts until good credentials have met it, however slow the machine. One that is
 * `harmless` need make no request fail.
 */
export const FAULTS = {
  'kill-node': {
    stores: ANY,
    async strike({ node }) {
      await node.kill();
      return () => node.start();
    },
  },
  'cut-callers': { stores: ANY, strike: ({ node }) => cut(node.front) },
  'stall-callers': { stores: ANY, strike: ({ node }) => stall(node.front) },
  'lose-answers': { stores: ANY, strike: ({ node }) => loseReplies(node.front) },
  'fail-receiver': {
    stores: ANY,
    strike({ receiver, note }) {
      note('receiver');
      receiver.failing = true;
      return () => (receiver.failing = false);
    },
  },
  'skew-clock': {
    stores: ANY,
    harmless: true,
    async strike({ node, random, note }) {
      const seconds = random.pick([-10, -5, -2, 2, 5, 10]);
      note(`${node.name}, by ${seconds} s`);
      await node.skewClock(seconds);
      return () => node.skewClock(0);
    },
  },
  'lock-store': {
    stores: ['sqlite'],
    harmless: true,
    strike({ openSqlite, note }) {
      note('sqlite');
      const other = openSqlite().exec('BEGIN IMMEDIATE');
      return () => other.close();
    },
  },
  'lock-rows': { stores: MYSQL, harmless: true, strike: holdRows },
  'read-only': {
    stores: MYSQL,
    untilAnswered: true,
    async strike({ store: { server, members = [server] }, runSql, note }) {
      note('mariadb');
      const set = (value) => Promise.all(members.map((member) => member.query(`SET GLOBAL read_only = ${value}`)));
      await set('ON');
      const refusal = await runSql('UPDATE cache_versions SET version = version').catch((error) => error);
      if (refusal?.errno !== 1290) throw new Error('The database is not read-only for the nodes.', { cause: refusal });
      return () => set('OFF');
    },
  },
  'cut-database': { stores: MYSQL, untilAnswered: true, strike: ({ node }) => cut(node.back) },
  'stall-database': { stores: MYSQL, strike: ({ node }) => stall(node.back) },
  'lose-database-answers': { stores: MYSQL, strike: ({ node }) => loseReplies(node.back) },
  'forget-connections': {
    stores: MYSQL,
    strike({ node }) {
      node.back.forget();
      return () => {};
    },
  },
  'kill-database': {
    stores: ['mariadb'],
    untilAnswered: true,
    async strike({ store: { server }, note }) {
      note('mariadb');
      await server.kill();
      return server.start;
    },
  },
  'kill-writer': { stores: ['galera'], strike: async (scene) => killMember(scene, (await rolesIn(scene)).writer) },
  'kill-standby': { stores: ['galera'], strike: async (scene) => killMember(scene, (await rolesIn(scene)).standby) },
  'freeze-writer': {
    stores: ['galera'],
    async strike(scene) {
      const { writer, standby } = await rolesIn(scene);
      scene.note(writer.name);
      process.kill(writer.program.pid, 'SIGSTOP');
      return async () => {
        // It wakes up still believing that it is the writer, after the others have gone on without it.
        await awaitSize(standby, 2);
        process.kill(writer.program.pid, 'SIGCONT');
        await awaitWholeCluster(scene.store);
      };
    },
  },
  'lose-majority': {
    stores: ['galera'],
    async strike(scene) {
      const { writer } = await rolesIn(scene);
      const others = scene.store.members.filter((member) => member !== writer);
      scene.note(others.map(({ name }) => name).join(' and '));
      for (const { program } of others) process.kill(program.pid, 'SIGSTOP');
      await awaitSize(writer, 1);
      return async () => {
        for (const { program } of others) process.kill(program.pid, 'SIGCONT');
        await awaitWholeCluster(scene.store);
      };
    },
  },
  'kill-proxy': {
    stores: ['galera'],
    async strike({ store: { proxy }, note }) {
      note('haproxy');
      await proxy.program.stop('SIGKILL');
      return () => proxy.start();
    },
  },
};

export function faultsFor(store) {
  return Object.keys(FAULTS).filter((kind) => FAULTS[kind].stores.includes(store));
}

function cut(relay) {
  relay.cut();
  return () => relay.mend();
}

function stall(relay) {
  relay.stall();
  return () => relay.mend();
}

/** The hardest case for a caller: the work was done, and it never hears so. */
function loseReplies(relay) {
  relay.holdReplies();
  return () => (relay.cut(), relay.mend());
}

async function rolesIn({ store: { proxy, members }, random }) {
  let writer;
  await waitFor('a writer', async () => (writer = (await proxy.members()).find(({ connections }) => connections > 0)));
  const isWriter = ({ name }) => name === writer.name;
  return { writer: members.find(isWriter), standby: random.pick(members.filter((member) => !isWriter(member))) };
}

async function killMember({ store, note }, member) {
  note(member.name);
  await member.program.stop('SIGKILL');
  return async () => {
    await awaitSize(
      store.members.find((other) => other !== member),
      2,
    );
    await member.rejoin();
    await awaitWholeCluster(store);
  };
}

function awaitSize(member, size) {
  return waitFor(`a cluster of ${size}`, async () => {
    const [{ Value }] = await member.query("SHOW GLOBAL STATUS LIKE 'wsrep_cluster_size'");
    return Number(Value) === size;
  });
}

async function awaitWholeCluster({ members, proxy }) {
  for (const member of members) await awaitSize(member, members.length);
  await waitFor('HAProxy to see every member', async () => (await proxy.members()).every(({ up }) => up));
}
