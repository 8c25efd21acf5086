import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { Confirm } from '../../ui/confirm';
import { List } from '../../ui/list';
import { Time } from '../../ui/values';
import { useMayHelp, type Person } from './person';
import { inFull } from './in-full';

const KINDS: Record<Schemas['Factor']['type'], string> = { totp: 'Authenticator app', passkey: 'Passkey' };

export const FACTOR_COLUMNS: Record<string, (factor: Schemas['Factor']) => ReactNode> = {
  Name: ({ name }) => name,
  Kind: ({ type }) => KINDS[type],
  Added: ({ created_at }) => <Time at={created_at} />,
  'Last used': ({ last_used_at }) => <Time at={last_used_at} />,
};

export function Factors({ user, status }: Person): ReactNode {
  const { id } = user;
  return (
    <List
      queryKey={['factors', id]}
      load={(query) => data(api.GET('/admin/v1/users/{id}/factors', { params: { path: { id }, query } }))}
      keyOf={(factor) => factor.id}
      empty={['No second factor', 'People add passkeys and authenticator apps on their account page.']}
      columns={FACTOR_COLUMNS}
      actions={useMayHelp('reset', status) && ((factor) => <RemoveFactor user={user} factor={factor} />)}
    />
  );
}

export function RemoveFactor({ user, factor }: { user: Schemas['User']; factor: Schemas['Factor'] }): ReactNode {
  const params = { path: { id: user.id, factor_id: factor.id } };
  return (
    <Confirm
      needs="reset"
      look="row"
      label="Remove"
      title={`Remove ${factor.name}?`}
      done="Removed the factor"
      run={() => data(api.DELETE('/admin/v1/users/{id}/factors/{factor_id}', { params }))}
    >
      Be sure that it is {inFull(user)} who asks for this. With the last factor the recovery codes go too, and the
      password is all that guards the account.
    </Confirm>
  );
}
