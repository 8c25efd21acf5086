import { isDeepStrictEqual } from 'node:util';
import type { Type } from '@nestjs/common';
import type { CopiedTable } from '../../platform/database/dry-run.js';
import type { FieldProblem } from '../../platform/errors.js';
import type { MergePatch } from '../../platform/input/parse.js';
import type { Mention } from '../clients/mentions.js';
import type { Fields, Section } from './plan.js';

/** How a collection stands in a configuration file. */
export interface SectionShape {
  name: Section;
  /** The field that says which record an entry is. */
  key: string;
  /** Gives keys that count as the same one spelling. */
  foldKey?(key: string): string;
  /** The field that can be written and never read. */
  secret?: string;
  /** For a record that is given a random secret when its entry has none: which those are, and what the plan says. */
  generatedSecret?: { isFor(fields: Fields): boolean; note: string };
  /** Every table that its writes must find changed when they read it again. A dry run copies these. */
  tables: CopiedTable[];
  /** Such a record is not exported, written or pruned. */
  isBuiltIn?(fields: Fields): boolean;
  /** It names nothing, and any other section may name it. So it is pruned and written before all of those. */
  comesFirst?: {
    /** A flag that needs records of later sections. It is switched off before they go, and on after they come. */
    lateFlag: string;
  };
  /** Such a record may have been made by someone who never sees the file. It is exported and written, but not pruned. */
  isSpared?(fields: Fields): boolean;
  /** Others are left out of an export while they are empty, so that an older release can apply it. */
  exportedWhenEmpty?: boolean;
}

export interface Shape extends SectionShape {
  /** The admin API's own input. A field that is added there is in the file at once. */
  input: Type<object>;
}

export interface StoredEntry {
  /** What the store knows the record by. */
  id: string;
  fields: Fields;
}

/** What `export` and `apply` need of a collection. The writes run in a dry run first. */
export interface SectionStore<Input = object> {
  entries(): Promise<StoredEntry[]>;
  /** One spelling for each meaning, without the defaults. Equal records then compare as equal. */
  tidy?(fields: Fields): Fields | Promise<Fields>;
  create(input: Input): Promise<unknown>;
  /** The secret is null in a patch that is to keep it. */
  update(id: string, patch: MergePatch<Input>): Promise<unknown>;
  delete(id: string): Promise<void>;
  /** Takes these roles and scopes from a record, and leaves the rest as it is. */
  withdraw?(id: string, gone: Set<Mention>): Promise<unknown>;
  /** If so, the entry's secret is left out of its patch. */
  hasSecret?(key: string, secret: string, entry: Fields): Promise<boolean>;
  /** For each record, the names in it that match nothing. */
  warnings?(records: Fields[]): Promise<FieldProblem[][]>;
}

/** Lists are read from a dry run's copy, where pages would gain nothing. */
export const EVERY_RECORD = { limit: Infinity };

export function withoutDefaults(fields: Fields, defaults: Fields): Fields {
  const isDefault = (name: string, value: unknown): boolean =>
    name in defaults && isDeepStrictEqual(value, defaults[name]);
  return Object.fromEntries(Object.entries(fields).filter(([name, value]) => !isDefault(name, value)));
}
