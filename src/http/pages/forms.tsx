import type { ComponentChildren, JSX } from 'preact';
import { TO_ACCOUNT } from './flows.js';
import { useVisit } from './visit.js';

interface FormProps {
  action: string;
  fields?: Record<string, string | undefined>;
  children?: ComponentChildren;
}

/** Posts to one of our routes, with the CSRF token and the flow. */
export function Form({ action, fields, children }: FormProps): JSX.Element {
  return (
    <form method="post" action={useVisit().url(action)}>
      <OwnFields fields={fields} />
      {children}
    </form>
  );
}

export function OwnFields({ fields }: Pick<FormProps, 'fields'>): JSX.Element {
  const { browser, flow, site } = useVisit();
  return (
    <HiddenFields
      fields={{ csrf: browser, flow: flow === TO_ACCOUNT ? undefined : site.flows.seal(flow), ...fields }}
    />
  );
}

export function HiddenFields({ fields = {} }: Pick<FormProps, 'fields'>): JSX.Element {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  return (
    <>
      {given.map(([name, value]) => (
        <input type="hidden" name={name} value={value} />
      ))}
    </>
  );
}

interface TextFieldProps {
  name: string;
  label: string;
  type?: 'text' | 'password' | 'email' | 'tel';
  value?: string | null;
  autocomplete: string;
  hint?: string;
  optional?: boolean;
  readOnly?: boolean;
  autofocus?: boolean;
  numeric?: boolean;
  minLength?: number;
  maxLength?: number;
}

export function TextField({
  name,
  label,
  type = 'text',
  value,
  hint,
  optional,
  numeric,
  ...rest
}: TextFieldProps): JSX.Element {
  return (
    <div class="field">
      <label for={name}>{label}</label>
      <input
        {...rest}
        id={name}
        name={name}
        type={type as 'text'}
        value={value ?? undefined}
        required={!optional}
        inputMode={numeric ? 'numeric' : undefined}
        autocapitalize="none"
        spellcheck={false}
        aria-describedby={hint && `${name}-hint`}
      />
      <Hint name={name} text={hint} />
    </div>
  );
}

function Hint({ name, text }: { name: string; text: string | undefined }): JSX.Element | null {
  return text ? (
    <p id={`${name}-hint`} class="soft small">
      {text}
    </p>
  ) : null;
}

interface CheckboxProps {
  name: string;
  label: string;
  value?: string;
  checked?: boolean;
  disabled?: boolean;
}

export function Checkbox({ label, ...input }: CheckboxProps): JSX.Element {
  return (
    <label class="check">
      <input type="checkbox" {...input} />
      <span>{label}</span>
    </label>
  );
}

interface SelectProps {
  name: string;
  label: string;
  options: [value: string, label: string][];
  selected: string;
  hint?: string;
}

export function Select({ name, label, options, selected, hint }: SelectProps): JSX.Element {
  return (
    <div class="field">
      <label for={name}>{label}</label>
      <select id={name} name={name} aria-describedby={hint && `${name}-hint`}>
        {options.map(([value, text]) => (
          <option value={value} selected={value === selected}>
            {text}
          </option>
        ))}
      </select>
      <Hint name={name} text={hint} />
    </div>
  );
}
