import type { ReactNode } from 'react';
import { api, data, type Page, type Schemas } from '../../api/client';
import { fillPage } from '../../api/people';
import { Download } from '../../ui/download';
import { path } from '../../ui/format';
import { To } from '../../ui/links';
import { List, type PageQuery } from '../../ui/list';
import { Quiet, Time, TwoLines } from '../../ui/values';

type Access = Schemas['Access'];
type Reason = Schemas['AccessReason'];
type Giver = Schemas['AccessGiver'];

export function AccessOfPerson({ id }: { id: string }): ReactNode {
  const params = { path: { id } };
  return (
    <Report
      id={id}
      load={(query) => data(api.GET('/admin/v1/users/{id}/access', { params: { ...params, query } }))}
      download={() => data(api.GET('/admin/v1/users/{id}/access/export', { params, parseAs: 'blob' }))}
      search="Search apps"
      empty={['They can use no app', 'The apps that let them in show here, with the reasons.']}
      column={{ App: ({ client_id, client_name }) => <To to={path`/clients/${client_id}`}>{client_name}</To> }}
    />
  );
}

/** For a client or a SAML app. */
export function AccessToApp({ id }: { id: string }): ReactNode {
  const params = { path: { client_id: id } };
  return (
    <Report
      id={id}
      load={(query) => data(api.GET('/admin/v1/clients/{client_id}/access', { params: { ...params, query } }))}
      download={() => data(api.GET('/admin/v1/clients/{client_id}/access/export', { params, parseAs: 'blob' }))}
      search="Search people"
      empty={['Nobody can sign in to it', 'It is a service, it is disabled, or nobody has what it asks for.']}
      column={{
        Person: ({ user_id, username, name, email }) => (
          <TwoLines below={[name, email].filter(Boolean).join(' · ')}>
            <To to={path`/users/${user_id}`}>{username}</To>
          </TwoLines>
        ),
      }}
    />
  );
}

interface ReportProps {
  id: string;
  load: (query: PageQuery) => Promise<Page<Access>>;
  download: () => Promise<Blob>;
  search: string;
  empty: [title: string, advice: string];
  /** The first, which names the other side. */
  column: Record<string, (row: Access) => ReactNode>;
}

function Report({ id, load, download, column, ...texts }: ReportProps): ReactNode {
  return (
    <List<Access>
      {...texts}
      queryKey={['access', id]}
      load={(query) => fillPage(query, load)}
      keyOf={({ client_id, user_id }) => `${client_id} ${user_id}`}
      filters={
        <Download fileName={`access-${id}.csv`} load={download}>
          Download all as CSV
        </Download>
      }
      columns={{
        ...column,
        Why: ({ reasons }) => (
          <ul className="reasons">
            {reasons.map((reason, index) => (
              <li key={index}>
                <TwoLines below={reason.type !== 'everyone' && <Origin {...reason} />}>
                  <What {...reason} />
                </TwoLines>
              </li>
            ))}
          </ul>
        ),
        'Access ends': ({ expires_at }) => <Time at={expires_at} exact />,
      }}
    />
  );
}

function What({ group, organization, role, scopes = [] }: Reason): ReactNode {
  const groupLink = group && <To to={path`/groups/${group.id}`}>{group.name}</To>;
  if (role !== undefined)
    return (
      <>
        Role <To to={path`/roles/${role}`}>{role}</To>
        {group && <> through {groupLink}</>} <Quiet>for {scopes.join(', ')}</Quiet>
      </>
    );
  if (organization)
    return (
      <>
        Member of <To to={path`/organizations/${organization.id}`}>{organization.name}</To>{' '}
        {organization.roles.length > 0 && <Quiet>as {organization.roles.join(', ')}</Quiet>}
      </>
    );
  return group ? <>In the group {groupLink}</> : 'Open to everyone';
}

function Origin({ given_by, expires_at }: Reason): ReactNode {
  return (
    <>
      {given_by.map(inWords).join(' · ')}
      {expires_at && (
        <>
          , until <Time at={expires_at} exact />
        </>
      )}
    </>
  );
}

function inWords({ type, name, user_id, client_id, connection_id }: Giver): string {
  const id = user_id ?? client_id ?? connection_id;
  const who = name ?? (id ? `${id} (deleted)` : 'someone not recorded');
  return {
    admin: `Given by ${who}`,
    approval: `Requested, and approved by ${who}`,
    import: `Imported by ${who}`,
    source: `From ${who}`,
    organization: `Given in the organization by ${who}`,
    self: 'Joined by themselves',
    unknown: 'Giver not recorded',
  }[type];
}
