import { ActionIcon, Button, Input } from '@mantine/core';
import { IconPlus, IconTrash } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import type { Control, ControlProps, Field } from './field';
import { isObject } from './merge-patch';

/** Members that were not edited go back as they came, those with no field of their own included. */
interface Drafts {
  original: Record<string, unknown>;
  edits: Record<string, unknown>;
}

function toDrafts(value: unknown): Drafts {
  return { original: isObject(value) ? value : {}, edits: {} };
}

function toMembers<Values>(fields: Field<Values>[], { original, edits }: Drafts): object {
  const edited = fields.filter(({ name }) => name in edits);
  const values = Object.fromEntries(edited.map(({ name, control }) => [name, control.toValue(edits[name])]));
  return Object.fromEntries(Object.entries({ ...original, ...values }).filter(([, value]) => value !== null));
}

interface MembersProps<Values> extends Pick<ControlProps<Drafts>, 'value' | 'onChange' | 'readOnly'> {
  fields: Field<Values>[];
}

function Members<Values>({ fields, value, onChange, readOnly }: MembersProps<Values>): ReactNode {
  const shown = fields.filter(({ when }) => when?.({ ...value.original, ...value.edits } as Partial<Values>) !== false);
  return (
    <div className="fields">
      {shown.map(({ name, label, help, required, half, control }) => (
        <div key={name} data-half={half}>
          {control.render({
            ...{ label, required, readOnly, description: help },
            value: name in value.edits ? value.edits[name] : control.toDraft(value.original[name]),
            onChange: (draft) => onChange({ ...value, edits: { ...value.edits, [name]: draft } }),
          })}
        </div>
      ))}
    </div>
  );
}

function Frame({
  label,
  description,
  error,
  children,
}: Omit<ControlProps<never>, 'value' | 'onChange'> & { children: ReactNode }): ReactNode {
  return (
    <fieldset className="nested">
      <legend>{label}</legend>
      {description && <Input.Description>{description}</Input.Description>}
      {children}
      {error && <Input.Error role="alert">{error}</Input.Error>}
    </fieldset>
  );
}

/** An object with known members. */
export function members<Values>(fields: Field<Values>[]): Control<Drafts> {
  return {
    fields,
    toDraft: toDrafts,
    toValue(drafts) {
      const value = toMembers(fields, drafts);
      return Object.keys(value).length > 0 ? value : null;
    },
    render: (props) => (
      <Frame {...props}>
        <div className="entry">
          <Members {...props} fields={fields} />
        </div>
      </Frame>
    ),
  };
}

/** A list of objects. */
export function entries<Values>(noun: string, fields: Field<Values>[]): Control<Drafts[]> {
  return {
    fields,
    toDraft: (value) => ((value ?? []) as unknown[]).map(toDrafts),
    toValue: (drafts) => drafts.map((entry) => toMembers(fields, entry)),
    render: ({ value, onChange, readOnly, ...props }) => (
      <Frame {...props}>
        {value.map((entry, index) => (
          <div key={index} className="entry" role="group" aria-label={`${noun} ${index + 1}`}>
            <Members
              fields={fields}
              value={entry}
              readOnly={readOnly}
              onChange={(changed) => onChange(value.with(index, changed))}
            />
            {!readOnly && (
              <ActionIcon
                variant="subtle"
                color="gray"
                aria-label={`Remove ${noun} ${index + 1}`}
                onClick={() => onChange(value.toSpliced(index, 1))}
              >
                <IconTrash size={16} />
              </ActionIcon>
            )}
          </div>
        ))}
        {readOnly ? (
          value.length === 0 && <span className="quiet small">None</span>
        ) : (
          <Button
            variant="default"
            size="xs"
            data-repeatable
            leftSection={<IconPlus size={14} />}
            onClick={() => onChange([...value, toDrafts({})])}
          >
            Add {noun}
          </Button>
        )}
      </Frame>
    ),
  };
}
