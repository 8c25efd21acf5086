import { Batcher } from '../batcher.js';
import type { Channel } from './channel.js';
import { places } from './conditions.js';
import type { Cells, Lookup, LookupForm, Lookups } from './lookup.js';
import { Takers } from './takers.js';

type Read = Lookup<unknown>[];

/**
 * MySQL only. Makes look-ups in several tables as one UNION, which also sees them all at one moment. Each row comes as
 * a JSON array, since the tables' columns do not line up.
 */
export class JointReads {
  private readonly kinds = new Map<string, JointRead>();

  constructor(private readonly direct: Channel) {}

  /** Concurrent callers with the same kinds of look-up share a statement that has yet to be sent. */
  async read<Values extends unknown[]>(lookups: Lookups<Values>): Promise<Values> {
    return valuesOf(lookups, await this.kindOf(lookups).batcher.add(lookups));
  }

  async readIn<Values extends unknown[]>(transaction: Channel, lookups: Lookups<Values>): Promise<Values> {
    return valuesOf(lookups, (await this.kindOf(lookups).selectAll(transaction, [lookups]))[0]!);
  }

  private kindOf(lookups: Read): JointRead {
    const name = lookups.map(({ form }) => form.name).join();
    const known = this.kinds.get(name);
    if (known) return known;
    const forms = lookups.map(({ form }) => form);
    const kind = new JointRead(forms, this.direct);
    this.kinds.set(name, kind);
    return kind;
  }
}

/** All reads that are made of the same forms. */
class JointRead {
  readonly batcher = new Batcher<Read, Cells[][]>((reads) => this.selectAll(this.direct, reads));
  /** The usual text, where each look-up wants one kind of row. It is long, and would be built and hashed anew each time. */
  private readonly forOne: string;

  constructor(
    private readonly forms: LookupForm[],
    private readonly direct: Channel,
  ) {
    this.forOne = this.textFor(forms.map(() => 1));
  }

  /** For each read, the rows of each of its look-ups. */
  async selectAll(channel: Channel, reads: Read[]): Promise<Cells[][][]> {
    const takers = this.forms.map((_, place) => new Takers<Cells>(reads.map((read) => read[place]!.wanted)));
    const wanted = takers.map((some) => some.wanted);
    const counts = wanted.map(({ length }) => length);
    const isForOne = counts.every((count) => count === 1);
    const { rows } = await channel.send([isForOne ? this.forOne : this.textFor(counts), wanted.flat(2), isForOne]);
    for (const row of rows) {
      // The driver parses it where the server marks it as JSON.
      const cells = (typeof row.cells === 'string' ? JSON.parse(row.cells) : row.cells) as Cells;
      const place = cells.at(-1) as number;
      const texts = this.forms[place]!.compared.map((at) => cells[at] as string);
      for (const answer of takers[place]!.answersFor(texts)) answer.push(cells);
    }
    return reads.map((_, index) => takers.map(({ answers }) => answers[index]!));
  }

  private textFor(counts: number[]): string {
    return this.forms.map((form, place) => selectOf(form, place, counts[place]!)).join(' UNION ALL ');
  }
}

function selectOf({ from, cells, compared }: LookupForm, place: number, count: number): string {
  const columns = compared.map((at) => cells[at]!);
  const one = `(${columns.join(' = ? AND ')} = ?)`;
  const condition = columns.length === 1 ? `${columns[0]} IN (${places(count)})` : one + ` OR ${one}`.repeat(count - 1);
  return `SELECT JSON_ARRAY(${cells.join(', ')}, ${place}) AS cells FROM ${from} WHERE ${condition}`;
}

function valuesOf<Values extends unknown[]>(lookups: Lookups<Values>, found: Cells[][]): Values {
  return lookups.map((lookup, place) => lookup.fromCells(found[place]!)) as Values;
}
