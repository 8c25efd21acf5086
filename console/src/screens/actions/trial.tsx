import { Button, PasswordInput, SimpleGrid, Stack, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { useMay } from '../../session/admin';
import { ClientPicker, UserPicker } from '../../ui/pickers';
import { Card } from '../../ui/screen';
import { Failure } from '../../ui/states';
import { Chip, Chips, Facts, Snippet } from '../../ui/values';

type Action = Schemas['Action'];
type Input = Schemas['ActionTestInput'];
type Result = Schemas['ActionTest'];

const NO_ONE: Record<Action['trigger'], string> = {
  claims: 'No one: a service',
  access: 'Pick a user',
  legacy_password: 'Someone with no account here',
  sign_up: 'A made-up newcomer',
};

export function Trial({ action }: { action: Action }): ReactNode {
  const { id, trigger, client_ids } = action;
  const [body, setBody] = useState<Input>({});
  const set = (name: keyof Input, value: string | null): void => setBody({ ...body, [name]: value || undefined });
  const trial = useMutation({
    mutationFn: () => data(api.POST('/admin/v1/actions/{id}/test', { params: { path: { id } }, body })),
  });
  if (!useMay('write')) return null;
  return (
    <Card
      title="Trial call"
      lead="A real, signed call with the saved settings. It changes nothing here, and signs nobody in."
    >
      <Stack
        component="form"
        align="flex-start"
        onSubmit={(event) => {
          event.preventDefault();
          trial.mutate();
        }}
      >
        <SimpleGrid cols={{ base: 1, sm: 2 }} w="100%">
          <UserPicker
            label="Person"
            placeholder={NO_ONE[trigger]}
            value={body.user_id}
            onChange={(value) => set('user_id', value)}
          />
          <ClientPicker
            label="App"
            placeholder={client_ids[0] ?? 'A made-up one'}
            value={body.client_id}
            onChange={(value) => set('client_id', value)}
          />
          {trigger === 'sign_up' && (
            <TextInput
              label="Email address"
              placeholder="ada@example.com"
              value={body.email ?? ''}
              onChange={(event) => set('email', event.target.value)}
            />
          )}
          {trigger === 'legacy_password' && (
            <>
              <TextInput
                label="Username"
                placeholder="Theirs, or a made-up one"
                autoComplete="off"
                value={body.username ?? ''}
                onChange={({ target }) => set('username', target.value)}
              />
              <PasswordInput
                label="Password"
                placeholder="A random one"
                autoComplete="new-password"
                value={body.password ?? ''}
                onChange={({ target }) => set('password', target.value)}
              />
            </>
          )}
        </SimpleGrid>
        <Button
          type="submit"
          variant="default"
          loading={trial.isPending}
          disabled={trigger === 'access' && !body.user_id}
        >
          Send trial call
        </Button>
      </Stack>
      {trial.error && <Failure title="The call could not be sent" error={trial.error} />}
      <div role="status">{trial.data && <Outcome action={action} result={trial.data} />}</div>
    </Card>
  );
}

function Outcome({ action, result }: { action: Action; result: Result }): ReactNode {
  const { ok, status, duration_ms, request, answer, verdict, ignored_claims } = result;
  const json = (what: string, value: unknown): ReactNode => (
    <Snippet what={what} value={JSON.stringify(value, null, 2)} />
  );
  return (
    <Facts
      of={[
        [
          'Result',
          <>
            <Chip tone={ok ? 'good' : 'bad'}>{ok ? 'Worked' : 'Failed'}</Chip>{' '}
            {status === null ? 'No answer' : `Status ${status}`} after {duration_ms} ms
          </>,
        ],
        ['Read as', readingOf(action, result)],
        ['Claims', action.trigger === 'claims' && verdict && json('the claims', verdict)],
        ['Ignored claims', ignored_claims.length > 0 && <Chips of={ignored_claims} limit={50} />],
        ['Answer', answer ? <Snippet what="the answer" value={answer} /> : null],
        ['Request', json('the request', request)],
      ]}
    />
  );
}

function readingOf({ trigger, on_error }: Action, { verdict, error }: Result): string {
  if (!verdict)
    return `${error} ${on_error === 'refuse' ? 'The request would be refused.' : 'The request would go on without this action.'}`;
  if (trigger === 'claims') return 'These claims would be added where they are absent.';
  if (trigger === 'legacy_password')
    return verdict.allow ? 'The password is right.' : 'The name or the password is wrong.';
  if (!verdict.allow)
    return typeof verdict.message === 'string' ? `Refused, with the message: ${verdict.message}` : 'Refused.';
  return verdict.require_mfa ? 'Allowed, with a second factor.' : 'Allowed.';
}
