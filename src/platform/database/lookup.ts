import { MAX_LISTED, type Wanted } from './takers.js';

/** The values of one row that was found, in the order of its form's `cells`. */
export type Cells = unknown[];

/** What all look-ups of one kind have in common, in SQL. */
export interface LookupForm {
  name: string;
  from: string;
  cells: string[];
  /** The places, among the cells, of the columns that are compared. */
  compared: number[];
}

/** A read by exact texts that has yet to be made. `Database.lookUp` makes several in one round trip. */
export interface Lookup<Value> {
  form: LookupForm;
  wanted: Wanted;
  /** Makes it by statements of its own. */
  alone(): Promise<Value>;
  /** Makes its value of the rows that a joint statement has found for it. */
  fromCells(rows: Cells[]): Value;
}

export type Lookups<Values extends unknown[]> = { [Place in keyof Values]: Lookup<Values[Place]> };

export function mapLookup<Value, Mapped>(lookup: Lookup<Value>, map: (value: Value) => Mapped): Lookup<Mapped> {
  return {
    form: lookup.form,
    wanted: lookup.wanted,
    alone: () => lookup.alone().then(map),
    fromCells: (rows) => map(lookup.fromCells(rows)),
  };
}

export function isShort({ wanted }: Lookup<unknown>): boolean {
  return wanted.length > 0 && wanted.length <= MAX_LISTED;
}

export async function lookUpInTurn<Values extends unknown[]>(lookups: Lookups<Values>): Promise<Values> {
  const values: unknown[] = [];
  for (const lookup of lookups) values.push(await lookup.alone());
  return values as Values;
}
