export type RawRow = Record<string, unknown>;

export interface Result {
  rows: RawRow[];
  /** How many rows a write matched, whether or not it changed them. */
  affected: number;
  /** What TypeORM reads generated ids from after a write: MySQL's result header, or SQLite's last row id. */
  report?: unknown;
}

/** Something that runs SQL. Values go in `values`, never in the text. */
export interface Connection {
  /** @param mayPrepare Its text is likely to come again, and its values are all plain. */
  query(sql: string, values: unknown[], mayPrepare?: boolean): Promise<Result>;
}

/** An engine's connections. Its own `query` commits by itself. An outage comes out of it as `Unavailable`. */
export interface Pool extends Connection {
  /** Gives `work` a connection that no one else uses meanwhile. */
  reserve<T>(work: (connection: Connection) => Promise<T>): Promise<T>;
}

export const ISOLATIONS = ['READ UNCOMMITTED', 'READ COMMITTED', 'REPEATABLE READ', 'SERIALIZABLE'] as const;
export type Isolation = (typeof ISOLATIONS)[number];
