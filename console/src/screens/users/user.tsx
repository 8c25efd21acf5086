import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { api, data, tagged, type Schemas, type Tagged } from '../../api/client';
import { EditForm } from '../../form/form';
import { useAdmin, useMay } from '../../session/admin';
import { Confirm, type Question } from '../../ui/confirm';
import { Delete } from '../../ui/delete';
import { path } from '../../ui/format';
import { OrganizationLink, To } from '../../ui/links';
import { Card, RecordScreen, Screen, Tabs, type Tab } from '../../ui/screen';
import { Chip, Chips, Copyable, Facts, Status, Time } from '../../ui/values';
import { Authorizations } from '../access/authorizations';
import { AccessOfPerson } from '../access/report';
import { Events } from '../audit/events';
import { Refusals } from '../refusals/refusals';
import { byWhom } from './actors';
import { ApiKeys } from './api-keys';
import { Consents } from './consents';
import { Factors } from './factors';
import { Memberships } from './memberships';
import { OneTimeLink } from './one-time-link';
import { OrganizationsOf } from './organizations';
import { ownerIn, type Owner } from './owner';
import type { Person } from './person';
import { ProfileFacts } from './profile-facts';
import { Sessions } from './sessions';
import { SignInStatus } from './sign-in-status';
import { Sources } from './sources';
import { ownedSections, userSections, type UserInput } from './user-fields';
import { USERS } from './users';

export function UserScreen(): ReactNode {
  const { id = '' } = useParams();
  const query = useQuery({
    queryKey: ['user', id],
    async queryFn() {
      const params = { path: { id } };
      const [user, status] = await Promise.all([
        tagged(api.GET('/admin/v1/users/{id}', { params })),
        data(api.GET('/admin/v1/users/{id}/sign-in-status', { params })),
      ]);
      return { ...user, status };
    },
  });
  return (
    <RecordScreen query={query} kind="User" parent={USERS}>
      {({ record, etag, status }) => <PersonScreen user={record} etag={etag} status={status} />}
    </RecordScreen>
  );
}

function PersonScreen({ etag, ...person }: Person & { etag: string | undefined }): ReactNode {
  const { user, status } = person;
  const { id } = user;
  const { tab } = useParams();
  const owner = ownerIn(status);
  const mayRead = useMay('read');
  const mayWrite = useMay('write');
  const signIn: Tab = ['sign-in', 'Sign-in', <SignInStatus {...person} />];
  const groups: Tab = ['groups', 'Groups', <Memberships {...person} />];
  const organizations: Tab = ['organizations', 'Organizations', <OrganizationsOf user={user} />];
  const sessions: Tab = ['sessions', 'Sessions', <Sessions {...person} />];
  const sources: Tab = ['sources', 'Sources', <Sources {...person} />];
  const tabs: Tab[] = mayRead
    ? [
        ['profile', 'Profile', <Profile record={user} etag={etag} owner={owner} />],
        signIn,
        groups,
        organizations,
        sessions,
        ['access', 'Access', <AccessOfPerson id={id} />],
        [
          'apps',
          'Apps',
          <>
            <Authorizations user_id={id} />
            <ApiKeys user={user} />
          </>,
        ],
        ['consents', 'Consents', <Consents user={user} />],
        ['factors', 'Factors', <Factors {...person} />],
        sources,
        ['refusals', 'Refusals', <Refusals user_id={id} />],
        ['history', 'History', <Events filter={{ user_id: id }} />],
      ]
    : [signIn, ['profile', 'Profile', <ProfileFacts user={user} />], groups, organizations, sessions, sources];
  return (
    <Screen
      title={user.name ?? user.username}
      badge={
        <>
          {user.external && <Chip>External</Chip>}
          <Status enabled={user.enabled} />
        </>
      }
      lead={leadOf(person)}
      parent={USERS}
      actions={
        <>
          {/* That tab has it among its remedies. */}
          {mayWrite && user.enabled && tab !== 'sign-in' && <OneTimeLink {...person} />}
          <EndAllAccess user={user} />
        </>
      }
    >
      <Tabs base={path`/users/${id}`} of={tabs} />
    </Screen>
  );
}

function leadOf({ user: { name, username, email }, status }: Person): string {
  const disablers = byWhom(status.disabled_by);
  const address = email?.toLowerCase() !== username.toLowerCase() && email;
  return [name && username, address, disablers && `Disabled ${disablers}`].filter(Boolean).join(' · ');
}

function EndAllAccess({ user: { id, username } }: { user: Schemas['User'] }): ReactNode {
  const own = useAdmin().id === id;
  return (
    <Confirm
      needs="revoke"
      label="End all access"
      title={`End all access of ${username}?`}
      done={`Ended all access of ${username}`}
      impact={{ of: { user_id: id } }}
      run={() => data(api.POST('/admin/v1/revocations', { body: { user_id: id } }))}
    >
      They are signed out everywhere, and every token and API key of theirs stops working. They can sign in again unless
      the account is disabled. {own && <b>This is your own account, so you leave the console too.</b>}
    </Confirm>
  );
}

function standingWarning(after: Partial<UserInput>, before: Partial<UserInput>): string | undefined {
  if (after.organization_id && after.organization_id !== before.organization_id)
    return 'That organization’s admins can then change, disable and reset this account. It gets only into apps that admit external people.';
  if (after.external === before.external) return undefined;
  return after.external
    ? 'They can then use only the apps that admit external people.'
    : 'They then count as one of the company’s own, and get into its internal apps.';
}

function Profile({ record: user, etag, owner }: Tagged<Schemas['User']> & { owner?: Owner }): ReactNode {
  const { id, username, enabled } = user;
  const offAtSource = !enabled && owner?.active === false;
  const offByAdmin = user.disabled_by !== null && user.disabled_by.connection_id === undefined;
  const params = { path: { id } };
  const impact = { of: { user_id: id } };
  const save = (body: Partial<UserInput>, header: { 'If-Match'?: string }): Promise<unknown> =>
    data(api.PATCH('/admin/v1/users/{id}', { params: { ...params, header }, body }));
  const caution = (after: Partial<UserInput>, before: Partial<UserInput>): Question | undefined => {
    const children = [standingWarning(after, before), after.password && 'Their browsers must sign in again.']
      .filter(Boolean)
      .join(' ');
    if (!children) return undefined;
    return after.password
      ? { title: `Set the password of ${username}?`, verb: 'Save', impact: { ...impact, only: ['sessions'] }, children }
      : { title: `Change the standing of ${username}?`, verb: 'Save', children };
  };
  return (
    <>
      <Card>
        <Facts
          of={[
            ['Id', <Copyable value={id} what="the id" />],
            ['Comes from', owner && <To to={path`/connections/${owner.id}`}>{owner.name}</To>],
            ['Managed by', user.organization_id && <OrganizationLink id={user.organization_id} />],
            ['All roles', <Chips of={user.effective_roles} limit={30} />],
            ['Created', <Time at={user.created_at} exact />],
          ]}
        />
      </Card>
      <EditForm
        of={{ record: user, etag }}
        sections={owner ? ownedSections(owner, user) : userSections(user)}
        caution={caution}
        save={save}
      />
      {useMay('write') && (
        <Card
          title="Disable or delete"
          lead={
            offAtSource
              ? offByAdmin
                ? `Both an admin and ${owner.name} have disabled them. Enable them there first, and then here.`
                : `${owner.name} has disabled them. Enable them there.`
              : 'A disabled account keeps everything, and can be enabled again.'
          }
          actions={
            <>
              {offAtSource && !offByAdmin && (
                <Confirm
                  label="Keep disabled"
                  title={`Keep ${username} disabled?`}
                  done={`${username} stays disabled`}
                  run={() => save({ enabled: false }, {})}
                >
                  They then stay disabled even if {owner.name} switches them on again.
                </Confirm>
              )}
              {!offAtSource && (
                <Confirm
                  label={enabled ? 'Disable' : 'Enable'}
                  title={`${enabled ? 'Disable' : 'Enable'} ${username}?`}
                  done={`${enabled ? 'Disabled' : 'Enabled'} ${username}`}
                  harmless={!enabled}
                  impact={enabled ? impact : undefined}
                  run={() => save({ enabled: !enabled }, {})}
                >
                  {enabled ? 'Their sessions and tokens end, and they cannot sign in.' : 'They can sign in again.'}
                </Confirm>
              )}
              <Delete
                name={username}
                parent={USERS}
                impact={impact}
                run={() => data(api.DELETE('/admin/v1/users/{id}', { params }))}
              >
                Their sessions, tokens, consents and factors go with the account.{' '}
                {owner?.active && `${owner.name} may make them anew, unless they are removed there too.`}
              </Delete>
            </>
          }
        />
      )}
    </>
  );
}
