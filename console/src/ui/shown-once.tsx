import { Button, Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import { useUnsaved } from '../form/unsaved';
import { Dialog } from './dialog';
import { Snippet } from './values';

interface Props {
  what: string;
  value: string;
  onClose: () => void;
  children?: ReactNode;
}

/** A secret that cannot be read again. */
export function ShownOnce({ what, value, onClose, children }: Props): ReactNode {
  return (
    <Dialog title={`Copy the ${what} now`} lead={<>It is shown only this once. {children}</>} onClose={onClose}>
      <Secret what={what} value={value} onClose={onClose} />
    </Dialog>
  );
}

function Secret({ what, value, onClose }: Props): ReactNode {
  const acknowledge = useUnsaved(true, value);
  return (
    <Stack>
      <Snippet value={value} what={what} />
      <Button
        ml="auto"
        onClick={() => {
          acknowledge();
          onClose();
        }}
      >
        Done
      </Button>
    </Stack>
  );
}
