import { useState } from 'react';
import type { Tagged } from '../api/client';
import type { Field } from './field';
import { useKeptDraft } from './kept-drafts';
import { same } from './merge-patch';

type Members = Record<string, unknown>;

export interface Draft<Values> {
  /** The record that the edits were made to. */
  base: Tagged<Partial<Values>>;
  /** The record as it would be. */
  values: Partial<Values>;
  /** The fields that differ. */
  changed: Field<Values>[];
  /** By field, for drafts that cannot be sent. */
  complaints: Record<string, string>;
  dirty: boolean;
  draftOf(field: Field<Values>): unknown;
  edit(name: string, draft: unknown): void;
  /** Keeps the edits, and puts them on top of a later reading. `merged` has the values that then replace some. */
  rebase(onto: Tagged<Partial<Values>>, merged: Members): void;
  reset(): void;
}

/** Edits on top of a record. From the first edit on, later readings are ignored: a merge needs what the admin saw. */
export function useDraft<Values>(fields: Field<Values>[], latest: Tagged<Partial<Values>>): Draft<Values> {
  const identity = JSON.stringify([(latest.record as Members).id, fields.map(({ name }) => name)]);
  const [kept, keep] = useKeptDraft<{ pinned: typeof latest; edits: Members }>(identity);
  const [pinned, setPinned] = useState(kept?.pinned);
  const [edits, setEdits] = useState<Members>(kept?.edits ?? {});
  const base = pinned ?? latest;
  const values: Members = { ...base.record };
  const differing = new Set<string>();
  const complaints: Record<string, string> = {};
  for (const { name, control } of fields.filter(({ name }) => name in edits)) {
    try {
      const value = control.toValue(edits[name]);
      if (same(value, control.toValue(control.toDraft(base.record[name])))) continue;
      values[name] = value;
      differing.add(name);
    } catch (error) {
      complaints[name] = (error as Error).message;
    }
  }
  // What was typed into a field that has since been hidden is not sent.
  for (const { name } of fields.filter(({ when }) => when?.(values as Partial<Values>) === false)) {
    differing.delete(name);
    delete complaints[name];
  }
  const dirty = differing.size + Object.keys(complaints).length > 0;
  const editsOf = (some: Field<Values>[]): Members =>
    Object.fromEntries(some.filter(({ name }) => name in edits).map(({ name }) => [name, edits[name]]));
  const changed = fields.filter(({ name }) => differing.has(name));
  keep(dirty ? { pinned: base, edits: editsOf(fields.filter(({ control }) => !control.secret)) } : undefined);
  return {
    ...{ base, changed, complaints, dirty },
    values: values as Partial<Values>,
    draftOf: ({ name, control }) => (name in edits ? edits[name] : control.toDraft(base.record[name])),
    edit(name, draft) {
      setPinned(base);
      setEdits((earlier) => ({ ...earlier, [name]: draft }));
    },
    rebase(onto, merged) {
      const replaced = changed.filter(({ name }) => name in merged);
      setPinned(onto);
      // A field that was edited and put back would undo the other's change.
      setEdits({
        ...editsOf(changed),
        ...Object.fromEntries(replaced.map(({ name, control }) => [name, control.toDraft(merged[name])])),
      });
    },
    reset() {
      setPinned(undefined);
      setEdits({});
    },
  };
}
