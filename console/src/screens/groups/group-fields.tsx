import { Alert } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Schemas } from '../../api/client';
import { roleNames } from '../../api/names';
import { flag, text } from '../../form/controls';
import { field, type Section } from '../../form/field';
import { names } from '../../form/name-controls';
import { pickedList } from '../../form/picked-list';
import { duration } from '../../form/time-controls';
import type { Question } from '../../ui/confirm';
import { count } from '../../ui/format';
import { useImpact } from '../../ui/impact';
import { usePersonLabel, UserPicker } from '../../ui/pickers';

export type GroupInput = Schemas['GroupInput'];
type Values = Partial<GroupInput>;

const POWERS: Record<string, string> = {
  'grantkeep:admin': 'do everything on this server, such as take over any account and make other admins',
  'grantkeep:support': 'read everything on this server, revoke anyone’s access and sign people out',
  'grantkeep:helpdesk': 'find people, reset their passwords and factors, and sign them out',
  'grantkeep:auditor': 'read everything on this server',
};

/** @param id Of a group that exists. */
export function groupSections(id?: string): Section<GroupInput>[] {
  return [
    {
      title: 'General',
      fields: [field('name', 'Name', text(), { required: true }), field('description', 'Description', text())],
    },
    {
      title: 'Members',
      lead: 'What holds for everyone in the group.',
      fields: [
        field('roles', 'Roles', names(roleNames)),
        field('require_mfa', 'Require a second factor', flag),
        field(
          'max_membership_lifetime',
          'Longest membership',
          { ...duration, render: text('No limit').render },
          {
            help: 'Such as “2 hours” or “90 days”. It holds for memberships given from now on, but not for a source’s.',
          },
        ),
      ],
    },
    {
      title: 'Owners and requests',
      lead: 'Who decides on its members, beside the admins.',
      fields: [
        field('owners', 'Owners', pickedList({ Picker: UserPicker, useName: usePersonLabel }), {
          help: 'They approve requests, and see and remove members. They need no admin role.',
        }),
        field('requestable', 'People can request it', flag, {
          help: 'On their account page, with a reason and a duration.',
        }),
      ],
      note: (values) => isDelegated(values) && <HandOver id={id} values={values} />,
    },
  ];
}

function isDelegated({ owners, requestable }: Values): boolean {
  return Boolean(owners?.length) || requestable === true;
}

function adminRolesOf({ roles }: Values): string[] {
  return (roles ?? []).filter((role) => role.startsWith('grantkeep:'));
}

function adminWarning(values: Values): string {
  const powers = adminRolesOf(values).map(
    (role) => `With ${role} members can ${POWERS[role] ?? 'manage this server'}.`,
  );
  const who = values.owners?.length ? 'Its owners, who need no admin role, decide' : 'An approved request decides';
  return [`${who} who becomes an admin of this server.`, ...powers].join(' ');
}

function HandOver({ id, values }: { id?: string; values: Values }): ReactNode {
  const apps = useImpact(id === undefined ? undefined : { of: { group_id: id } }).data?.clients ?? 0;
  const roles = values.roles ?? [];
  const gains = [
    roles.length > 0 && `the ${roles.length === 1 ? 'role' : 'roles'} ${roles.join(', ')}`,
    apps > 0 && `access to ${count(apps, 'app')}`,
  ].filter(Boolean);
  const givesAdmin = adminRolesOf(values).length > 0;
  return (
    <Alert role="status" color={givesAdmin ? 'red' : 'gray'} title="What this hands over">
      Whoever is let in gets {gains.length > 0 ? gains.join(', and ') : 'whatever the group gives, now or later'}.{' '}
      {givesAdmin && <b>{adminWarning(values)}</b>}
    </Alert>
  );
}

/** Asks before someone new gets to decide on a role of this server, and before members lose a role. */
export function groupCaution(after: Values, before: Values, id?: string): Question | undefined {
  const hasNew = (now?: string[], then?: string[]): boolean => now?.some((one) => !then?.includes(one)) === true;
  const widens =
    hasNew(after.owners, before.owners) ||
    hasNew(adminRolesOf(after), before.roles) ||
    (after.requestable === true && !before.requestable);
  const handsOver = widens && isDelegated(after) && adminRolesOf(after).length > 0;
  const lost = before.roles?.filter((role) => !after.roles?.includes(role)).join(', ');
  if (!handsOver && !lost) return undefined;
  const loss =
    lost && `Members lose ${lost}, unless they hold it in another way. Tokens that stand on it end within a second.`;
  return {
    title: handsOver ? 'Hand over a role of this server?' : 'Take roles from this group?',
    verb: 'Save',
    impact: lost ? { of: { group_id: id }, only: ['users'] } : undefined,
    children: [handsOver && adminWarning(after), loss].filter(Boolean).join(' '),
  };
}
