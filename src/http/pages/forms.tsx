import { createContext, type ComponentChildren, type JSX } from 'preact';
import { useContext } from 'preact/hooks';
import { randomId } from '../../platform/crypto/secrets.js';
import { SHOWN_TO } from '../authentication/shown-to.js';
import { TO_ACCOUNT } from './flows.js';
import { SHOWING } from './repeated-forms.js';
import { isSecret } from './unsent.js';
import { useVisit } from './visit.js';

interface FormProps {
  action: string;
  fields?: Record<string, string | undefined>;
  /** Its answer holds something that is good once, such as a code, so a second click must get a new one. */
  answersAnew?: boolean;
  children?: ComponentChildren;
}

const CurrentAction = createContext('');

/** Posts to one of our routes. It is safe to send twice, counts only for whom it was shown to, and keeps its input. */
export function Form({ action, children, ...own }: FormProps): JSX.Element {
  return (
    <form method="post" action={useVisit().url(action)}>
      <OwnFields {...own} />
      <CurrentAction.Provider value={action}>{children}</CurrentAction.Provider>
    </form>
  );
}

export function OwnFields({ fields, answersAnew }: Pick<FormProps, 'fields' | 'answersAnew'>): JSX.Element {
  const { browser, flow, site, shownTo, interrupted } = useVisit();
  const onward = { ...flow, unsent: flow.unsent?.filter((one) => one !== interrupted) };
  const own = {
    csrf: browser,
    flow: flow === TO_ACCOUNT ? undefined : site.flows.seal(onward),
    [SHOWING]: answersAnew ? undefined : randomId(),
    [SHOWN_TO]: shownTo,
  };
  return <HiddenFields fields={{ ...own, ...fields }} />;
}

/** What was in a field of the enclosing form, if that has been sent and is shown again. */
function useTyped(name: string): string | undefined {
  const typed = useVisit().typed(useContext(CurrentAction), name);
  return isSecret(name) ? undefined : typed;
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
  const typed = useTyped(name);
  return (
    <div class="field">
      <label for={name}>{label}</label>
      <input
        {...rest}
        id={name}
        name={name}
        type={type as 'text'}
        value={(rest.readOnly ? value : (typed ?? value)) || undefined}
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

export function TextArea({
  name,
  label,
  hint,
  optional,
  maxLength,
}: Pick<TextFieldProps, 'name' | 'label' | 'hint' | 'optional' | 'maxLength'>): JSX.Element {
  return (
    <div class="field">
      <label for={name}>{label}</label>
      <textarea
        id={name}
        name={name}
        class="prose"
        rows={3}
        maxLength={maxLength}
        required={!optional}
        aria-describedby={hint && `${name}-hint`}
      >
        {useTyped(name)}
      </textarea>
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
  required?: boolean;
}

export function Checkbox({ label, ...input }: CheckboxProps): JSX.Element {
  const typed = useTyped(input.name);
  const checked =
    typed === undefined || input.disabled ? input.checked : typed.split(' ').includes(input.value ?? 'on');
  return (
    <label class="check">
      <input type="checkbox" {...input} checked={checked} />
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
  const typed = useTyped(name);
  const chosen = options.some(([value]) => value === typed) ? typed : selected;
  return (
    <div class="field">
      <label for={name}>{label}</label>
      <select id={name} name={name} aria-describedby={hint && `${name}-hint`}>
        {options.map(([value, text]) => (
          <option value={value} selected={value === chosen}>
            {text}
          </option>
        ))}
      </select>
      <Hint name={name} text={hint} />
    </div>
  );
}
