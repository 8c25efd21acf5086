import { Button, Group, Stack } from '@mantine/core';
import { notifications } from '@mantine/notifications';
import { useMutation } from '@tanstack/react-query';
import { useRef, useState, type ReactNode } from 'react';
import { useMay, type Right } from '../session/admin';
import { Dialog } from './dialog';
import { ImpactOf, useImpact, type Impact } from './impact';
import { Failure } from './states';

export function announce(message: string): void {
  notifications.show({ message, role: 'status', closeButtonProps: { 'aria-label': 'Dismiss' } });
}

export interface Question {
  title: string;
  /** The words on the button that does it. */
  verb: string;
  /** Counted before the button can be pressed. */
  impact?: Impact;
  harmless?: boolean;
  children: ReactNode;
}

interface DialogProps extends Question {
  run: () => Promise<unknown>;
  onDone?: () => void;
  onClose: () => void;
}

export function ConfirmDialog(props: DialogProps): ReactNode {
  const { title, verb, impact, harmless, children, run, onDone, onClose } = props;
  const counts = useImpact(impact);
  // Known at once, where the mutation's state takes a render.
  const running = useRef(false);
  const action = useMutation({
    mutationFn: run,
    onSuccess() {
      onClose();
      onDone?.();
    },
    onError: () => void (running.current = false),
  });
  const start = (): void => {
    if (running.current) return;
    running.current = true;
    action.mutate();
  };
  // What has been sent cannot be called back, and its answer may hold a secret.
  const cancel = (): void => void (running.current || onClose());
  return (
    <Dialog title={title} lead={children} onClose={cancel}>
      <Stack>
        {impact && <ImpactOf impact={impact} query={counts} />}
        {action.error && <Failure title="This did not work" error={action.error} />}
        <Group justify="flex-end" gap="xs">
          <Button variant="default" onClick={cancel} data-autofocus>
            Cancel
          </Button>
          <Button
            color={harmless ? undefined : 'red'}
            disabled={counts.isLoading}
            loading={action.isPending}
            onClick={start}
          >
            {verb}
          </Button>
        </Group>
      </Stack>
    </Dialog>
  );
}

interface OpenerProps {
  label: string;
  needs?: Right;
  look?: 'row' | 'plain' | 'primary';
  danger?: boolean;
  children: (close: () => void) => ReactNode;
}

/** A button that opens a dialog and gets the focus back. Those whose role does not allow it see no button. */
export function Opener({ label, needs = 'write', look = 'plain', danger, children }: OpenerProps): ReactNode {
  const [opener, setOpener] = useState<HTMLElement>();
  const close = (): void => {
    setOpener(undefined);
    requestAnimationFrame(() => opener?.focus());
  };
  return (
    useMay(needs) && (
      <>
        <Button
          variant={look === 'primary' ? 'filled' : 'default'}
          size={look === 'row' ? 'xs' : 'sm'}
          c={danger && look !== 'row' ? 'var(--bad)' : undefined}
          onClick={({ currentTarget }) => setOpener(currentTarget)}
        >
          {label}
        </Button>
        {opener && children(close)}
      </>
    )
  );
}

interface ConfirmProps extends Omit<Question, 'verb'>, Pick<OpenerProps, 'label' | 'needs' | 'look'> {
  run: () => Promise<unknown>;
  /** What to say afterwards. */
  done: string;
  onDone?: () => void;
}

export function Confirm({ label, needs, look, done, onDone, ...question }: ConfirmProps): ReactNode {
  const finish = (): void => {
    announce(done);
    onDone?.();
  };
  return (
    <Opener label={label} needs={needs} look={look} danger={!question.harmless}>
      {(close) => <ConfirmDialog {...question} verb={label} onDone={finish} onClose={close} />}
    </Opener>
  );
}
