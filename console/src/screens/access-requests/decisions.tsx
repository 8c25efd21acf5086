import { Alert, Button, Group, Stack, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { duration, toWords } from '../../form/time-controls';
import { announce, Opener } from '../../ui/confirm';
import { Dialog } from '../../ui/dialog';
import { Failure } from '../../ui/states';

interface Props {
  request: Schemas['AccessRequest'];
  verb: 'Approve' | 'Deny';
}

export function Decide(props: Props): ReactNode {
  return (
    <Opener look="row" label={props.verb}>
      {(close) => <DecisionDialog {...props} onClose={close} />}
    </Opener>
  );
}

function DecisionDialog({ request, verb, onClose }: Props & { onClose: () => void }): ReactNode {
  const { id, username, group_name, admin_roles, reason } = request;
  const approves = verb === 'Approve';
  const [length, setLength] = useState(toWords(request.duration));
  const [typed, setComment] = useState('');
  const decision = useMutation({
    async mutationFn() {
      const [params, comment] = [{ path: { id } }, typed.trim() || undefined];
      if (!approves) return data(api.POST('/admin/v1/access-requests/{id}/deny', { params, body: { comment } }));
      const body = { comment, duration: (duration.toValue(length) as number | null) ?? undefined };
      return data(api.POST('/admin/v1/access-requests/{id}/approve', { params, body }));
    },
    onSuccess() {
      onClose();
      announce(approves ? 'The request is approved' : 'The request is denied');
    },
  });
  return (
    <Dialog title={`${verb} ${group_name} for ${username}?`} lead={`Their reason: ${reason}`} onClose={onClose}>
      <form
        onSubmit={(event) => {
          event.preventDefault();
          if (!decision.isPending) decision.mutate();
        }}
      >
        <Stack>
          {approves && admin_roles.length > 0 && (
            <Alert color="yellow">This gives them power over this server: {admin_roles.join(', ')}.</Alert>
          )}
          {approves && (
            <TextInput
              label="For how long"
              description={`From now, and at most ${toWords(request.duration)}.`}
              value={length}
              onChange={({ target }) => setLength(target.value)}
            />
          )}
          <TextInput
            label="Comment"
            description="Optional. They will read it."
            maxLength={500}
            value={typed}
            onChange={({ target }) => setComment(target.value)}
            data-autofocus
          />
          {decision.error && <Failure title="This did not work" error={decision.error} />}
          <Group justify="flex-end" gap="xs">
            <Button variant="default" onClick={onClose}>
              Cancel
            </Button>
            <Button type="submit" color={approves ? undefined : 'red'} loading={decision.isPending}>
              {verb}
            </Button>
          </Group>
        </Stack>
      </form>
    </Dialog>
  );
}
