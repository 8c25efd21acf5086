import { In } from 'typeorm';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { DAY } from '../../src/platform/clock.js';
import { AtLeast } from '../../src/platform/database/statements.js';
import { Unavailable } from '../../src/platform/errors.js';
import { requestContext } from '../../src/platform/request-context.js';
import { LastUse } from '../../src/platform/usage/last-use.entity.js';
import { unique } from '../support/api.js';
import { outcome, redeem, signedInBrowser, times } from '../support/exchanges.js';
import { useServer } from '../support/server.js';
import { statementsOf } from '../support/statements.js';

const server = useServer();
afterEach(() => vi.restoreAllMocks());

const rows = () => server.database.table(LastUse);
const row = (id, used_at = 0) => ({ id, used_at, expires_at: Date.now() + 1000 * DAY });
const newIds = (count) => Array.from({ length: count }, () => unique('row'));
const stored = async (ids) => Promise.all(ids.map(async (id) => (await rows().findOne({ id }))?.used_at));
/** Starts one request for each item, all in the same turn of the event loop. */
const atOnce = (items, act) =>
  Promise.allSettled(
    items.map((item, index) => requestContext.run({ requestId: `r${index}` }, () => act(item, index))),
  );
const values = (outcomes) => outcomes.map((outcome) => outcome.value ?? outcome.reason?.message);
const verbs = (sent) => sent.map(({ sql }) => sql.split(' ')[0]);

/** Has `meddle` stand between the server and the connections of its transactions. */
function intercept(meddle) {
  const { pool } = server.database;
  const reserve = pool.reserve.bind(pool);
  vi.spyOn(pool, 'reserve').mockImplementation((work) =>
    reserve((connection) => work({ query: (sql, given) => meddle(sql, () => connection.query(sql, given)) })),
  );
}

describe('concurrent single statements', () => {
  const each = (count, verb) => Array(server.store.isMysql ? 1 : count).fill(verb);

  test('share one commit', async () => {
    const ids = newIds(20);
    const inserts = await statementsOf(server, () => atOnce(ids, (id) => rows().insertBatched(row(id))));
    expect(verbs(inserts)).toEqual(['BEGIN', ...each(20, 'INSERT'), 'COMMIT']);
    const updates = await statementsOf(server, () =>
      atOnce(ids, (id, index) => rows().updateBatched({ id, used_at: 0 }, { used_at: new AtLeast(index) })),
    );
    expect(verbs(updates)).toEqual(['BEGIN', ...each(0, 'SELECT'), ...each(20, 'UPDATE'), 'COMMIT']);
    expect(await stored(ids)).toEqual(ids.map((_, index) => index));
  });

  test('are answered only after that commit', async () => {
    const steps = [];
    intercept(async (sql, send) => {
      const result = await send();
      if (sql === 'COMMIT' && requestContext.getStore()) steps.push('committed');
      return result;
    });
    await atOnce(newIds(3), async (id) => (await rows().insertBatched(row(id)), steps.push('told')));
    expect(steps).toEqual(['committed', 'told', 'told', 'told']);
  });

  test('do not suffer for one that fails', async () => {
    const ids = newIds(5);
    await rows().insert(row(ids[2], 9));
    const outcomes = await atOnce(ids, (id) => rows().insertBatched(row(id, 1)));
    expect(outcomes.map(({ status }) => status === 'fulfilled')).toEqual([true, true, false, true, true]);
    expect(await stored(ids)).toEqual([1, 1, 9, 1, 1]);
  });

  test('each learn whether their own condition held, whichever columns they change', async () => {
    const ids = newIds(6);
    await rows().insert(...ids.map((id, index) => row(id, index % 2)));
    const outcomes = await atOnce(ids, (id, index) =>
      rows().updateBatched({ id, used_at: 0 }, { used_at: 7, expires_at: index === 2 ? 2 ** 50 : undefined }),
    );
    expect(values(outcomes)).toEqual([1, 0, 1, 0, 1, 0]);
    expect(await stored(ids)).toEqual([7, 1, 7, 1, 7, 1]);
    expect(await rows().find({ expires_at: 2 ** 50 })).toMatchObject([{ id: ids[2] }]);
  });

  test('have one winner for a one-time thing, and lose no increment', async () => {
    const [spent, counter] = newIds(2);
    await rows().insert(row(spent), row(counter));
    const spend = (_, index) => rows().updateBatched({ id: spent, used_at: 0 }, { used_at: index + 1 });
    const won = values(await atOnce(newIds(4), spend));
    expect([won.toSorted(), await stored([spent])]).toEqual([[0, 0, 0, 1], [won.indexOf(1) + 1]]);
    await atOnce(newIds(20), () => rows().updateBatched({ id: counter }, { used_at: () => 'used_at + 1' }));
    expect(await stored([counter])).toEqual([20]);
  });

  test('belong to the transaction of a caller who has one', async () => {
    const ids = newIds(4);
    await atOnce(ids, (id, index) =>
      server.database.transaction(async () => {
        await rows().insertBatched(row(id, 1));
        if (index % 2 === 1) throw new Error('changed its mind');
      }),
    );
    expect(await stored(ids)).toEqual([1, undefined, 1, undefined]);
  });

  test('send nothing more once the database is away', async () => {
    const sent = [];
    intercept(async (sql, send) => {
      if (requestContext.getStore()) sent.push({ sql });
      if (sql.startsWith('INSERT') && requestContext.getStore()) throw new Unavailable('away');
      return send();
    });
    expect(values(await atOnce(newIds(2), (id) => rows().insertBatched(row(id))))).toEqual(['away', 'away']);
    expect(verbs(sent)).toEqual(['BEGIN', 'INSERT', 'ROLLBACK']);
  });

  test('are not run again after a commit whose outcome is unknown', async () => {
    const ids = newIds(2);
    await rows().insert(...ids.map((id) => row(id)));
    intercept(async (sql, send) => {
      const result = await send();
      if (sql === 'COMMIT' && requestContext.getStore()) throw new Error('the answer was lost');
      return result;
    });
    const outcomes = await atOnce(ids, (id) => rows().updateBatched({ id }, { used_at: () => 'used_at + 1' }));
    expect(values(outcomes)).toEqual(['the answer was lost', 'the answer was lost']);
    expect(await stored(ids)).toEqual([1, 1]);
  });
});

describe('concurrent transactions', () => {
  test('are kept apart by a lock, so a limit of 5 admits 5 of 20', async () => {
    const [id] = newIds(1);
    await rows().insert(row(id));
    const outcomes = await atOnce(newIds(20), () =>
      server.database.transaction(async () => {
        if ((await rows().lock({ id })).used_at >= 5) return false;
        return (await rows().updateBatched({ id }, { used_at: () => 'used_at + 1' })) === 1;
      }),
    );
    expect([values(outcomes).filter((one) => one === true).length, await stored([id])]).toEqual([5, [5]]);
  });

  test('never share a commit, not even those of authorizations', async () => {
    const [client, user] = [await server.createClient({ skip_consent: true }), await server.createUser()];
    const browser = await signedInBrowser(server, user);
    const sent = await statementsOf(server, () => times(8, () => browser.open(server.authorizeUrl(client))));
    expect(sent.filter(({ sql }) => sql === 'COMMIT')).toHaveLength(8);
  });
});

describe('a code exchange', () => {
  test.each(['UPDATE `authorizations`', 'UPDATE `codes`'])('leaves its code good if %s fails', async (failing) => {
    const [client, user] = [await server.createClient({ skip_consent: true }), await server.createUser()];
    const { code } = (await (await signedInBrowser(server, user)).open(server.authorizeUrl(client))).answer;
    const { channel } = server.database;
    const send = channel.send.bind(channel);
    const outage = vi
      .spyOn(channel, 'send')
      .mockImplementation(async (statement, claim) =>
        statement[0].startsWith(failing) ? Promise.reject(new Unavailable('away')) : send(statement, claim),
      );
    expect((await redeem(server, client, code)).status).toBe(503);
    outage.mockRestore();
    const { status, body } = await redeem(server, client, code);
    expect([status, (await server.refresh(client, body.refresh_token)).status]).toEqual([200, 200]);
    expect(outcome(await redeem(server, client, code))).toMatch(/invalid_grant/);
    expect(await server.isActive(client, body.access_token)).toBe(false);
  });
});

describe('concurrent reads', () => {
  test('each get their own rows, and a copy of their own', async () => {
    const [a, b, c] = newIds(3);
    await rows().insert(row(a, 1), row(b, 2));
    const wheres = [{ id: a }, { id: a }, { id: c }, { id: In([b, a, b]) }, { id: In([]) }, { id: `${a} ` }];
    let found;
    const sent = await statementsOf(server, async () => {
      found = values(await atOnce(wheres, (where) => rows().find(where, { order: { used_at: 'DESC' } })));
    });
    expect(found.map((some) => some.map(({ used_at }) => used_at))).toEqual([[1], [1], [], [2, 1], [], []]);
    expect(found[0][0]).not.toBe(found[1][0]);
    expect(sent).toHaveLength(server.store.isMysql ? 1 : wheres.length);
  });

  test('never share a query that was sent before they began', async () => {
    const [id] = newIds(1);
    const { pool } = server.database;
    const query = pool.query.bind(pool);
    let late;
    vi.spyOn(pool, 'query').mockImplementation(async (sql, given) => {
      const result = await query(sql, given);
      if (given[0] !== id || !sql.startsWith('SELECT') || late) return result;
      await rows().insert(row(id, 5));
      late = Promise.resolve().then(() => rows().findOne({ id }));
      return result;
    });
    expect(await rows().findOne({ id })).toBeUndefined();
    expect(await late).toMatchObject({ used_at: 5 });
  });
});
