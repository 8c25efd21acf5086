import { Group } from '@mantine/core';
import type { ReactNode } from 'react';
import { api, data } from '../../api/client';
import { useMay } from '../../session/admin';
import { Confirm } from '../../ui/confirm';
import { Quiet } from '../../ui/values';
import { OneTimeLink } from './one-time-link';
import { useMayHelp, type Person } from './person';
import { SignOutEverywhere } from './sessions';
import { inFull } from './in-full';

/** Only those that the viewer may use, and that would do something for this person. */
export function Remedies({ user, status }: Person): ReactNode {
  const { id, username, enabled } = user;
  const params = { path: { id } };
  const isHelpDesk = useMay('reset');
  const mayReset = useMayHelp('reset', status);
  const maySignOut = useMayHelp('sign-out', status);
  if (!mayReset && !maySignOut)
    return isHelpDesk && <Quiet>They hold a grantkeep: role, so only an admin can help them.</Quiet>;
  return (
    <Group gap="xs">
      {mayReset && status.obstacles.includes('locked_out') && (
        <Confirm
          needs="reset"
          look="primary"
          harmless
          label="Unlock"
          title={`Unlock ${inFull(user)}?`}
          done={`Unlocked ${username}`}
          run={() => data(api.POST('/admin/v1/users/{id}/unlock', { params }))}
        >
          Their wrong passwords and codes are forgotten. If someone else was guessing, that one can try again too.
        </Confirm>
      )}
      {mayReset && enabled && <OneTimeLink user={user} status={status} />}
      {mayReset && status.has_password && !status.must_change_password && (
        <Confirm
          needs="reset"
          harmless
          label="Demand a new password"
          title={`Demand a new password of ${inFull(user)}?`}
          done={`${username} must choose a new password`}
          run={() => data(api.PATCH('/admin/v1/users/{id}', { params, body: { must_change_password: true } }))}
        >
          They sign in with the current one once more, and must then replace it. If they have forgotten it, or someone
          else knows it, give them a one-time link.
        </Confirm>
      )}
      {maySignOut && enabled && <SignOutEverywhere user={user} look="plain" />}
    </Group>
  );
}
