import { afterEach, expect, test, vi } from 'vitest';
import { batchesOf } from '../../src/platform/batches.js';
import { MINUTE } from '../../src/platform/clock.js';
import { Unavailable } from '../../src/platform/errors.js';
import { Outbox } from '../../src/platform/outbox/outbox.js';
import { unique } from '../support/api.js';
import { eventually } from '../support/processes.js';
import { useServer } from '../support/server.js';

const server = useServer({ GRANTKEEP_LOG_LEVEL: 'silent' });
const numbers = (count) => Array.from({ length: count }, (_, index) => index);
const channels = [];

/** A kind of message whose sends last until the test ends them. */
function openChannel() {
  const channel = { begun: [], open: [], isHolding: true };
  channel.enqueue = server.app.get(Outbox).channel(unique('kind'), async (payload) => {
    channel.begun.push(payload);
    if (channel.isHolding) await new Promise((resolve) => channel.open.push(resolve));
  });
  channel.letGo = () => ((channel.isHolding = false), channel.open.splice(0).forEach((end) => end()));
  channels.push(channel);
  return channel;
}

afterEach(async () => {
  vi.restoreAllMocks();
  await server.database.execute('DELETE FROM outbox');
  for (const channel of channels.splice(0)) channel.letGo();
  await server.drainOutbox();
});

/** The outbox's reads while `act` runs. */
async function readsDuring(act) {
  const query = vi.spyOn(server.database.pool, 'query');
  await act();
  const reads = query.mock.calls.map(([sql, values]) => ({ sql, values }));
  query.mockRestore();
  return reads.filter(({ sql }) => /^SELECT.* FROM `?outbox/.test(sql));
}

/** A read that finds its rows in an index's own order stops at its limit. */
async function expectToStopAtLimit({ sql, values }) {
  const { database } = server;
  const plan = await database.select(`EXPLAIN ${database.isSqlite ? 'QUERY PLAN' : ''} ${sql}`, values);
  expect(Number(/LIMIT (\d+)$/.exec(sql)[1])).toBeLessThanOrEqual(100);
  expect(plan).toHaveLength(1);
  expect(plan[0].detail ?? plan[0].key, sql).toContain('outbox_lane_due_at');
  expect(plan[0].Extra ?? '').not.toContain('filesort');
}

test('a long backlog is read only at its head, and holds up no other lane', async () => {
  const [slow, quick] = [openChannel(), openChannel()];
  for (const some of batchesOf(numbers(3000), 500)) await slow.enqueue('receiver', ...some);
  await eventually(() => slow.open.length === 4);
  quick.letGo();
  const reads = await readsDuring(async () => {
    await server.runJob('outbox');
    await quick.enqueue('receiver', 'urgent');
    slow.open.shift()();
    await eventually(() => quick.begun.length === 1 && slow.begun.length === 5);
  });
  expect(slow.open).toHaveLength(4);
  expect(reads.length).toBeGreaterThan(2);
  for (const read of reads) await expectToStopAtLimit(read);
  const look = await readsDuring(() => server.runJob('outbox'));
  // The timer's own look may fall in the same time.
  expect(look.length).toBeLessThanOrEqual(4);
});

test('a thousand lanes take turns, a bounded number at once, and each message is sent once', async () => {
  const channel = openChannel();
  await server.database.transaction(async () => {
    for (const lane of numbers(1000)) await channel.enqueue(`lane-${lane}`, lane);
  });
  await eventually(() => channel.open.length === 256);
  await server.runJob('outbox');
  expect(channel.begun).toHaveLength(256);
  channel.letGo();
  await server.drainOutbox();
  expect(channel.begun.toSorted((a, b) => a - b)).toEqual(numbers(1000));
});

test('a retry is found behind other lanes’ backlogs, and a kind that this release lacks is left alone', async () => {
  const [slow, tries] = [openChannel(), []];
  for (const lane of ['a', 'b']) await slow.enqueue(lane, ...numbers(150));
  const enqueue = server.app.get(Outbox).channel('zealous', async () => {
    if (tries.push('try') === 1) throw new Error('Not now.');
  });
  await enqueue('receiver', 'message');
  await server.database.execute(
    "INSERT INTO outbox (id, kind, lane, payload, attempts, due_at, give_up_at) VALUES ('new', 'later', 'later:receiver', '', 0, 0, 0)",
  );
  await eventually(async () => (server.clock.advance(MINUTE / 10), await server.runJob('outbox'), tries.length === 2));
  expect(await server.database.select("SELECT attempts FROM outbox WHERE id = 'new'")).toEqual([{ attempts: 0 }]);
});

test('a message that cannot be claimed waits for the next look', async () => {
  const channel = openChannel();
  const claims = vi.spyOn(Outbox.prototype, 'claim').mockRejectedValue(new Unavailable('Read-only.'));
  await channel.enqueue('receiver', 'message');
  await expect(server.drainOutbox()).rejects.toThrow(/cannot be drained/);
  expect(claims.mock.calls.length).toBeLessThan(5);
  claims.mockRestore();
  channel.letGo();
  await server.drainOutbox();
  expect(channel.begun).toEqual(['message']);
});

test('a receiver that is down is not raced through its backlog, and gets all of it once it is back', async () => {
  const receiver = { tries: 0, taken: 0, isDown: true };
  const enqueue = server.app.get(Outbox).channel(unique('kind'), async () => {
    receiver.tries++;
    if (receiver.isDown) throw new Error('503');
    receiver.taken++;
  });
  await enqueue('receiver', ...numbers(300));
  await eventually(() => receiver.tries >= 20);
  for (let turn = 0; turn < 40; turn++) await server.runJob('outbox-send');
  expect(receiver.tries).toBeLessThan(80);
  receiver.isDown = false;
  server.clock.advance(MINUTE);
  await server.drainOutbox();
  expect(receiver.taken).toBe(300);
});
