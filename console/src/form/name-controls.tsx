import { Autocomplete, TagsInput } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import type { NameSource } from '../api/names';
import { words } from '../ui/format';
import { asList, asText } from './controls';
import type { Control, ControlProps } from './field';
import { Warnings } from './warnings';

export function name(source: NameSource, placeholder?: string): Control<string> {
  return { ...asText, render: (props) => <Name {...props} source={source} placeholder={placeholder} /> };
}

/** @param separators For names that cannot hold these, so that a pasted list comes apart. */
export function names(source: NameSource, separators: string[] = []): Control<string[]> {
  return { ...asList, render: (props) => <Names {...props} source={source} splitChars={separators} /> };
}

/** Names that the API holds as one text, separated by spaces. */
export function spacedNames(source: NameSource): Control<string[]> {
  return {
    spaced: true,
    toDraft: (value) => words(value as string),
    toValue: (draft) => draft.join(' '),
    render: (props) => <Names {...props} source={source} splitChars={[' ']} />,
  };
}

interface Suggestions {
  data: string[];
  limit: number;
  onFocus: () => void;
}

/** Asks the server only once the field has been entered. */
function useSuggestions(source: NameSource, typed: string): [props: Suggestions, remark?: string] {
  const [entered, setEntered] = useState(false);
  const [q] = useDebouncedValue(typed.trim().slice(0, 255), 200);
  const { data, error, isPlaceholderData } = useQuery({
    queryKey: ['names', source.key, q],
    queryFn: () => source.find(q),
    enabled: entered,
    placeholderData: keepPreviousData,
  });
  const isNone = data?.length === 0 && !isPlaceholderData && q === typed.trim();
  const remark = error ? `Nothing can be suggested. ${error.message}` : isNone ? source.none?.(q) : undefined;
  return [{ data: [...new Set(data)], limit: 20, onFocus: () => setEntered(true) }, remark];
}

function Name({ source, ...props }: ControlProps<string> & { source: NameSource; placeholder?: string }): ReactNode {
  const [suggestions, remark] = useSuggestions(source, props.value);
  return (
    <>
      <Autocomplete {...props} {...suggestions} />
      {remark && <Warnings of={[{ message: remark }]} />}
    </>
  );
}

function Names({ source, ...props }: ControlProps<string[]> & { source: NameSource; splitChars: string[] }): ReactNode {
  const [typed, setTyped] = useState('');
  return (
    <TagsInput
      {...props}
      {...useSuggestions(source, typed)[0]}
      placeholder={props.readOnly ? undefined : 'Add…'}
      // Names that differ only in case are different names.
      isDuplicate={(name, present) => present.includes(name)}
      onSearchChange={setTyped}
    />
  );
}
