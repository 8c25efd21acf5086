import { once } from 'node:events';
import { connect, createServer } from 'node:net';

const [COM_STMT_PREPARE, COM_STMT_EXECUTE] = [0x16, 0x17];

/** A prepared statement is run by its number. A packet has four bytes of header, then its command. */
function followStatements() {
  const prepared = new Map();
  let preparing;
  return {
    runBy(chunk) {
      if (chunk[4] === COM_STMT_EXECUTE) return prepared.get(chunk.readUInt32LE(5)) ?? '';
      if (chunk[4] !== COM_STMT_PREPARE) return chunk.toString('latin1');
      preparing = chunk.toString('latin1', 5);
      return '';
    },
    noteAnswer(chunk) {
      if (preparing) prepared.set(chunk.readUInt32LE(5), preparing);
      preparing = undefined;
    },
  };
}

/** Stands between a test's node and its database, so that the test can take the database away from that node. */
export async function startRelay(target) {
  const { hostname, port } = new URL(target);
  const pairs = new Set();
  let state = 'open';
  let doomed;
  const server = createServer({ noDelay: true }, (near) => {
    if (state === 'cut') return near.resetAndDestroy();
    const far = connect({ host: hostname, port: Number(port || 3306), noDelay: true });
    const end = () => (near.destroy(), far.destroy(), pairs.delete(pair));
    const pair = { end, stalled: state === 'stalled', unanswered: false };
    pairs.add(pair);
    const statements = followStatements();
    near.on('data', (chunk) => {
      if (pair.stalled) return;
      const sql = statements.runBy(chunk);
      if (doomed?.test(sql)) [pair.unanswered, doomed] = [true, undefined];
      far.write(chunk);
    });
    far.on('data', statements.noteAnswer);
    far.on('data', (chunk) => (pair.unanswered ? end() : pair.stalled || near.write(chunk)));
    for (const socket of [near, far]) socket.on('error', end).on('close', end);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => {
    state = 'cut';
    for (const { end } of pairs) end();
  };
  return {
    url: Object.assign(new URL(target), { host: `127.0.0.1:${server.address().port}` }).href,
    cut,
    /** Connections stay open and carry nothing, for good. So do new ones, until `mend`. */
    stall() {
      state = 'stalled';
      for (const pair of pairs) pair.stalled = true;
    },
    /** The next statement that matches reaches the database, and its connection is cut in place of the answer. */
    loseAnswerTo: (pattern) => void (doomed = pattern),
    mend: () => void (state = 'open'),
    close: () => (cut(), server.close()),
  };
}
