import { Button, Pill, Stack } from '@mantine/core';
import { useRef, useState, type ReactNode } from 'react';
import type { UserPicker } from '../ui/pickers';
import { asList } from './controls';
import type { Control, ControlProps } from './field';

/** Each name takes a request, and a list may hold a thousand. */
const SHOWN_AT_A_TIME = 20;

interface Kind {
  Picker: typeof UserPicker;
  useName: (id: string) => string | undefined;
}

/** The ids of records, each found by a search and shown by its name. */
export function pickedList(kind: Kind): Control<string[]> {
  return { ...asList, render: (props) => <PickedList {...props} {...kind} /> };
}

function PickedList({ value, onChange, Picker, useName, ...props }: ControlProps<string[]> & Kind): ReactNode {
  const [shown, setShown] = useState(SHOWN_AT_A_TIME);
  const [picks, setPicks] = useState(0);
  const frame = useRef<HTMLDivElement>(null);
  const change = (ids: string[]): void => {
    onChange(ids);
    requestAnimationFrame(() => frame.current?.querySelector('input')?.focus());
  };
  const add = (id: string | null): void => {
    if (id === null) return;
    // A new picker, whose box is empty for the next search.
    setPicks(picks + 1);
    change(value.includes(id) ? value : [...value, id]);
  };
  return (
    <Stack gap="xs" ref={frame}>
      <Picker
        key={picks}
        {...props}
        placeholder={props.readOnly ? undefined : 'Search to add…'}
        // The list would cover what has just been added.
        openOnFocus={false}
        value={undefined}
        onChange={add}
      />
      {value.length > 0 && (
        <Pill.Group>
          {/* From the end, so that one that has just been added is in sight. */}
          {value.slice(-shown).map((id) => (
            <Picked
              key={id}
              id={id}
              useName={useName}
              onRemove={props.readOnly ? undefined : () => change(value.filter((other) => other !== id))}
            />
          ))}
          {value.length > shown && (
            <Button size="compact-xs" variant="default" onClick={() => setShown(shown + SHOWN_AT_A_TIME)}>
              Show more of all {value.length}
            </Button>
          )}
        </Pill.Group>
      )}
    </Stack>
  );
}

function Picked({ id, useName, onRemove }: Pick<Kind, 'useName'> & { id: string; onRemove?: () => void }): ReactNode {
  const name = useName(id) ?? id;
  return (
    <Pill
      title={id}
      withRemoveButton={onRemove !== undefined}
      removeButtonProps={{ 'aria-label': `Remove ${name}`, 'aria-hidden': false, tabIndex: 0 }}
      onRemove={onRemove}
    >
      {name}
    </Pill>
  );
}
