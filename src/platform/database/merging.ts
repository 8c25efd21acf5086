import { FindOperator, In, type FindOptionsWhere, type ObjectLiteral } from 'typeorm';
import { Batcher } from '../batcher.js';
import type { Where } from './conditions.js';
import type { Connection } from './connection.js';
import type { Reading, Statements } from './statements.js';
import { MAX_LISTED, Takers, type Wanted } from './takers.js';

/** Turns like reads of concurrent callers into one query. Never use it inside a transaction. */
export class Merger<Row extends ObjectLiteral> {
  private readonly batchers = new Map<string, Batcher<Wanted, Row[]>>();

  constructor(
    private readonly pool: Connection,
    private readonly statements: Statements<Row>,
  ) {}

  /**
   * For a read by exact texts; it gives nothing for any other. It shares only a query that has yet to be sent, so it
   * sees every earlier commit.
   */
  select(where: Where<Row>, reading: Reading<Row>): Promise<Row[]> | undefined {
    if (reading.take !== undefined || Array.isArray(where)) return undefined;
    const wanted = wantedBy(Object.values(where));
    if (!wanted) return undefined;
    const columns = Object.keys(where);
    const form = `${columns.join()} ${JSON.stringify(reading)}`;
    let batcher = this.batchers.get(form);
    if (!batcher) this.batchers.set(form, (batcher = new Batcher((reads) => this.selectAll(columns, reading, reads))));
    return batcher.add(wanted);
  }

  private async selectAll(columns: string[], reading: Reading<Row>, reads: Wanted[]): Promise<Row[][]> {
    const takers = new Takers<Row>(reads);
    const all = takers.wanted;
    const where =
      columns.length === 1
        ? { [columns[0]!]: In(all.map(([text]) => text)) }
        : all.map((texts) => Object.fromEntries(columns.map((column, index) => [column, texts[index]])));
    const { rows } = await this.pool.query(...this.statements.select(where as FindOptionsWhere<Row>, reading));
    for (const row of rows) {
      const answers = takers.answersFor(columns.map((column) => row[column] as string));
      // Each gets a copy of its own.
      for (const answer of answers) answer.push(this.statements.layout.load(row));
    }
    return takers.answers;
  }
}

function wantedBy(values: unknown[]): Wanted | undefined {
  if (values.every(isText)) return [values];
  const [only] = values;
  const list = values.length === 1 && only instanceof FindOperator && only.type === 'in' && (only.value as unknown[]);
  return list && list.length <= MAX_LISTED && list.every(isText) ? list.map((text) => [text]) : undefined;
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}
