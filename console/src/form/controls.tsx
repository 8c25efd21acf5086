import { Checkbox, NativeSelect, PasswordInput, Switch, Textarea, TextInput } from '@mantine/core';
import { UserPicker } from '../ui/pickers';
import type { Control, ControlProps } from './field';

type Typed = (event: { target: { value: string } }) => void;

export const asText = {
  toDraft: (value: unknown) => String(value ?? ''),
  toValue: (draft: string) => draft.trim() || null,
};
export const asList = { toDraft: (value: unknown) => (value ?? []) as string[], toValue: (draft: string[]) => draft };
const verbatim = { autoComplete: 'off', autoCapitalize: 'off', spellCheck: false };

function typing(props: ControlProps<string>): Omit<ControlProps<string>, 'onChange'> & { onChange: Typed } {
  return { ...props, onChange: ({ target }) => props.onChange(target.value) };
}

export function text(placeholder?: string): Control<string> {
  return {
    ...asText,
    render: (props) => <TextInput {...typing(props)} {...verbatim} placeholder={props.readOnly ? '' : placeholder} />,
  };
}

export const whole: Control<string> = {
  ...text('Default'),
  toValue(draft) {
    if (!/^\d*$/.test(draft.trim())) throw new Error('must be a whole number');
    return draft.trim() ? Number(draft) : null;
  },
};

export const password: Control<string> = {
  secret: true,
  toDraft: () => '',
  toValue: (draft) => draft || null,
  render: (props) => <PasswordInput {...typing(props)} autoComplete="new-password" />,
};

export function block(placeholder?: string, minRows: number = 2): Control<string> {
  return {
    ...asText,
    render: (props) => (
      <Textarea
        {...typing(props)}
        {...verbatim}
        className="code-input"
        autosize
        minRows={minRows}
        maxRows={14}
        placeholder={props.readOnly ? '' : placeholder}
      />
    ),
  };
}

/** A list, with one item on each line. */
export function lines(placeholder?: string): Control<string> {
  return {
    ...block(placeholder),
    toDraft: (value) => asList.toDraft(value).join('\n'),
    toValue: (draft) => draft.split('\n').flatMap((line) => line.trim() || []),
  };
}

export function json(placeholder?: string): Control<string> {
  return {
    ...block(placeholder),
    toDraft: (value) => (value && Object.keys(value).length > 0 ? JSON.stringify(value, null, 2) : ''),
    toValue(draft) {
      try {
        return JSON.parse(draft.trim() || 'null') as unknown;
      } catch (error) {
        throw new Error(`is not JSON: ${(error as Error).message}`, { cause: error });
      }
    },
  };
}

export const flag: Control<boolean> = {
  toDraft: (value) => value === true,
  toValue: (draft) => draft,
  render: ({ value, onChange, readOnly, ...props }) => (
    <Switch {...props} checked={value} disabled={readOnly} onChange={({ target }) => onChange(target.checked)} />
  ),
};

/** @param labels By value. The empty value stands for none. */
export function choice<Value extends string>(labels: Record<Value, string>): Control<string> {
  const data = Object.entries<string>(labels).map(([value, label]) => ({ value, label }));
  return {
    ...asText,
    labels,
    render: ({ readOnly, ...props }) => <NativeSelect {...typing(props)} data={data} disabled={readOnly} />,
  };
}

export function choices<Value extends string>(labels: Record<Value, string>): Control<string[]> {
  return {
    ...asList,
    labels,
    render: ({ readOnly, ...props }) => (
      <Checkbox.Group {...props}>
        <div className="choices">
          {Object.entries<string>(labels).map(([value, label]) => (
            <Checkbox key={value} value={value} label={label} disabled={readOnly} />
          ))}
        </div>
      </Checkbox.Group>
    ),
  };
}

/** For a list whose absence means "the default", where an empty one would mean "none". */
export function orDefault<Draft>(control: Control<Draft>): Control<Draft> {
  return {
    ...control,
    toValue(draft) {
      const list = control.toValue(draft) as unknown[];
      return list.length > 0 ? list : null;
    },
  };
}

export const user: Control<string> = {
  ...asText,
  render: ({ value, onChange, ...props }) => (
    <UserPicker {...props} value={value || undefined} onChange={(id) => onChange(id ?? '')} />
  ),
};
