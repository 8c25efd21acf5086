import { TextInput, type TextInputProps } from '@mantine/core';
import { useEffect, useRef, type ReactNode, type SyntheticEvent } from 'react';

/** The draft of a field that is filled in part, which the browser reports as empty. */
export const INCOMPLETE = 'incomplete';

interface Props extends Omit<TextInputProps, 'value' | 'onChange'> {
  value: string;
  onChange: (draft: string) => void;
}

/** Every date field is this one, so that a date with no time is never taken for no date. */
export function MomentInput({ value, onChange, ...props }: Props): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  const draftIn = (field: HTMLInputElement): string => (field.validity.badInput ? INCOMPLETE : field.value);
  // Not controlled by React, which would wipe the parts that are filled.
  useEffect(() => {
    if (value !== INCOMPLETE && draftIn(input.current!) !== value) input.current!.value = value;
  }, [value]);
  // Until it is whole, typing fires no change.
  const report = ({ currentTarget }: SyntheticEvent<HTMLInputElement>): void => {
    if (draftIn(currentTarget) !== value) onChange(draftIn(currentTarget));
  };
  return (
    <TextInput
      {...props}
      ref={input}
      type="datetime-local"
      max="9999-12-31T00:00"
      onChange={report}
      onKeyUp={report}
      onBlur={report}
    />
  );
}
