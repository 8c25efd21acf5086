import type { ReactNode } from 'react';

export interface ControlProps<Draft> {
  label: string;
  description?: string;
  required?: boolean;
  readOnly?: boolean;
  error?: string;
  value: Draft;
  onChange(draft: Draft): void;
}

/** Edits one kind of value. The draft is what is on screen, which may not be a good value yet. */
export interface Control<Draft = unknown> {
  toDraft(value: unknown): Draft;
  /** Gives null for no value. Throws, with the complaint, if the draft cannot be sent. */
  toValue(draft: Draft): unknown;
  render(props: ControlProps<Draft>): ReactNode;
  /** The value is a list, held as one text with spaces. */
  spaced?: boolean;
  /** Its draft is never written to the browser's storage. */
  secret?: boolean;
  /** What it shows for each value. */
  labels?: Record<string, string>;
  /** The members of its object, or of each object of its list. */
  fields?: { name: string; label: string; control: Control }[];
}

export interface Field<Values> {
  /** Its name in the admin API, by which a problem points at it. */
  name: keyof Values & string;
  label: string;
  control: Control;
  help?: string;
  required?: boolean;
  readOnly?: boolean;
  half?: boolean;
  when?: (values: Partial<Values>) => boolean;
}

export interface Section<Values> {
  title?: string;
  lead?: string;
  /** Shown below its fields, for what follows from several of them together. */
  note?: (values: Partial<Values>) => ReactNode;
  fields: Field<Values>[];
}

export function field<Values>(
  name: NoInfer<keyof Values & string>,
  label: string,
  control: Control,
  options: Omit<Field<Values>, 'name' | 'label' | 'control'> = {},
): Field<Values> {
  return { name, label, control, ...options };
}
