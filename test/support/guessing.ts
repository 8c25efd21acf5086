import { vi } from 'vitest';

export const WRONG = { password: 'a wrong guess' };

let serial = 0;
/** An address that no test has used yet. The server must trust loopback as a proxy. */
export const newAddress = () => `10.70.${++serial >> 8}.${serial & 255}`;

/** Gives a function that tries a password by the password grant, and gives the status. */
export function passwordTrier(server, client) {
  return async (address, { username, password }, changes) => {
    const fields = { grant_type: 'password', username, password, ...changes };
    return (await server.token(client, fields, { 'x-forwarded-for': address })).status;
  };
}

/** A browser at `address`, with the cookies of `earlier` but for its session. */
export function browserAt(server, address, earlier) {
  const browser = server.browser({ 'x-forwarded-for': address });
  browser.cookies = new Map(earlier?.cookies);
  browser.cookies.delete('grantkeep_session');
  return browser;
}

/** How often each value occurs. */
export function tallyOf(values) {
  return values.reduce((tally, value) => ({ ...tally, [value]: (tally[value] ?? 0) + 1 }), {});
}

/** The engine itself refuses this server's writes while `act` runs. Others that share a MySQL server are left alone. */
export async function whileReadOnly({ database: { pool, isSqlite } }, act) {
  const [on, off] = isSqlite
    ? ['PRAGMA query_only = ON', 'PRAGMA query_only = OFF']
    : ['SET SESSION TRANSACTION READ ONLY', 'SET SESSION TRANSACTION READ WRITE'];
  const reserve = pool.reserve.bind(pool);
  const readOnly = (work) =>
    reserve(async (connection) => {
      await connection.query(on, []);
      return work(connection).finally(() => connection.query(off, []).catch(() => undefined));
    });
  const spies = [
    vi.spyOn(pool, 'reserve').mockImplementation(readOnly),
    vi.spyOn(pool, 'query').mockImplementation((sql, values) => readOnly((own) => own.query(sql, values))),
  ];
  try {
    return await act();
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}
