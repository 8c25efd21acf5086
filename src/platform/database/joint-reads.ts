import { Batcher } from '../batcher.js';
import type { Channel } from './channel.js';
import { places } from './conditions.js';
import type { Cells, Lookup, LookupForm, Lookups } from './lookup.js';
import { MAX_PREPARED_VALUES } from './statements.js';
import { Takers, type Wanted } from './takers.js';

type Read = Lookup<unknown>[];

/**
 * MySQL only. Makes look-ups in several tables as one UNION, which also sees them all at one moment. Each row comes as
 * a JSON array, since the tables' columns do not line up.
 */
export class JointReads {
  private readonly batchers = new Map<string, Batcher<Read, Cells[][]>>();

  constructor(private readonly direct: Channel) {}

  /** Concurrent callers with the same kinds of look-up share a statement that has yet to be sent. */
  async read<Values extends unknown[]>(lookups: Lookups<Values>): Promise<Values> {
    const name = lookups.map(({ form }) => form.name).join();
    let batcher = this.batchers.get(name);
    if (!batcher) this.batchers.set(name, (batcher = new Batcher((reads) => selectAll(this.direct, reads))));
    return valuesOf(lookups, await batcher.add(lookups));
  }

  async readIn<Values extends unknown[]>(transaction: Channel, lookups: Lookups<Values>): Promise<Values> {
    return valuesOf(lookups, (await selectAll(transaction, [lookups]))[0]!);
  }
}

/** For each read, the rows of each of its look-ups. */
async function selectAll(channel: Channel, reads: Read[]): Promise<Cells[][][]> {
  const parts = reads[0]!.map(({ form }, place) => ({
    form,
    takers: new Takers<Cells>(reads.map((read) => read[place]!.wanted)),
  }));
  const values: string[] = [];
  const selects = parts.map(({ form, takers }, place) => selectOf(form, place, takers.wanted, values));
  const { rows } = await channel.send([selects.join(' UNION ALL '), values, values.length <= MAX_PREPARED_VALUES]);
  for (const row of rows) {
    // The driver parses it where the server marks it as JSON.
    const cells = (typeof row.cells === 'string' ? JSON.parse(row.cells) : row.cells) as Cells;
    const { form, takers } = parts[cells.at(-1) as number]!;
    for (const answer of takers.answersFor(form.compared.map((at) => cells[at] as string))) answer.push(cells);
  }
  return reads.map((_, index) => parts.map(({ takers }) => takers.answers[index]!));
}

function selectOf({ from, cells, compared }: LookupForm, place: number, wanted: Wanted, values: string[]): string {
  for (const texts of wanted) values.push(...texts);
  const columns = compared.map((at) => cells[at]!);
  const condition =
    columns.length === 1
      ? `${columns[0]} IN (${places(wanted.length)})`
      : wanted.map(() => `(${columns.join(' = ? AND ')} = ?)`).join(' OR ');
  return `SELECT JSON_ARRAY(${cells.join(', ')}, ${place}) AS cells FROM ${from} WHERE ${condition}`;
}

function valuesOf<Values extends unknown[]>(lookups: Lookups<Values>, found: Cells[][]): Values {
  return lookups.map((lookup, place) => lookup.fromCells(found[place]!)) as Values;
}
