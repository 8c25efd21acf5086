import type { EntityMetadata, ObjectLiteral } from 'typeorm';
import type { RawRow } from './connection.js';
import { assertPlain } from './plain-entity.js';

/** An entity's table and columns, and how its values are stored. */
export class Layout<Row extends ObjectLiteral> {
  readonly table: string;
  readonly columns: string[];
  readonly key: string[];
  /** Every column, for a statement's text. */
  readonly list: string;
  private readonly quoted: Map<string, string>;
  /** Copied for each row. One that was built up member by member would be a slow dictionary to V8. */
  private readonly blank: RawRow;
  private readonly flags: string[];
  private readonly documents: Set<string>;

  constructor(entity: EntityMetadata) {
    assertPlain(entity);
    const { tableName, columns, primaryColumns } = entity;
    const names = (some: typeof columns): string[] => some.map(({ databaseName }) => databaseName);
    this.table = `\`${tableName}\``;
    this.columns = names(columns);
    this.key = names(primaryColumns);
    this.quoted = new Map(this.columns.map((name) => [name, `\`${name}\``]));
    this.list = [...this.quoted.values()].join(', ');
    this.blank = JSON.parse(JSON.stringify(Object.fromEntries(this.columns.map((name) => [name, null])))) as RawRow;
    this.flags = names(columns.filter(({ type }) => type === 'boolean'));
    this.documents = new Set(names(columns.filter(({ type }) => type === 'simple-json')));
  }

  /** The only way for a name to reach a statement's text. */
  quote(column: string): string {
    const quoted = this.quoted.get(column);
    if (quoted === undefined) throw new Error(`${this.table} has no column "${column}".`);
    return quoted;
  }

  qualify(column: string): string {
    return `${this.table}.${this.quote(column)}`;
  }

  store(column: string, value: unknown): unknown {
    if (value === undefined || value === null) return null;
    return this.documents.has(column) ? JSON.stringify(value) : value;
  }

  load(raw: RawRow): Row {
    return this.decode({ ...raw });
  }

  /** As `load`, for values that stand in the order of `columns` from `first` on. */
  loadCells(cells: unknown[], first: number = 0): Row {
    const row = { ...this.blank };
    for (const column of this.columns) row[column] = cells[first++];
    return this.decode(row);
  }

  private decode(row: RawRow): Row {
    for (const column of this.flags) row[column] = Boolean(row[column]);
    for (const column of this.documents) row[column] &&= JSON.parse(row[column] as string);
    return row as Row;
  }
}
