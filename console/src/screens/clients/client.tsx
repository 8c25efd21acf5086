import { useQuery } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { Navigate, useParams } from 'react-router';
import { screenOf } from '../../api/apps';
import { api, data, tagged, type Schemas, type Tagged } from '../../api/client';
import { BUILT_IN_CLIENT } from '../../environment';
import type { Section } from '../../form/field';
import { EditForm } from '../../form/form';
import { useMay } from '../../session/admin';
import { Confirm, type Question } from '../../ui/confirm';
import { Delete } from '../../ui/delete';
import { path } from '../../ui/format';
import { useApp } from '../../ui/links';
import { Card, RecordScreen, Screen, Tabs } from '../../ui/screen';
import { ShownOnce } from '../../ui/shown-once';
import { Loading } from '../../ui/states';
import { Chip, Copyable, Status } from '../../ui/values';
import { Authorizations } from '../access/authorizations';
import { AccessToApp } from '../access/report';
import { Events } from '../audit/events';
import { Refusals } from '../refusals/refusals';
import { admissionWarning, admitsFewer } from './admission';
import { CLAIM_SECTIONS, ClaimsPreview } from './claims';
import { MAIN_SECTIONS, securitySections } from './client-fields';
import { APPS } from './clients';
import { kindOf } from './kinds';
import { Secrets } from './secrets';

type Client = Schemas['Client'];
type Input = Schemas['ClientInput'];

const CLIENT = '/admin/v1/clients/{client_id}';

export function ClientScreen(): ReactNode {
  const { id: client_id = '' } = useParams();
  const query = useQuery({
    queryKey: ['client', client_id],
    queryFn: () => tagged(api.GET(CLIENT, { params: { path: { client_id } } })),
  });
  // A link made from a record's `client_id` cannot tell which kind of app that is.
  const other = useApp(query.isError ? client_id : undefined);
  if (other.isLoading) return <Loading />;
  if (other.data?.isSaml || other.data?.isSelfRegistered) return <Navigate to={screenOf(other.data)} replace />;
  return (
    <RecordScreen query={query} kind="App" parent={APPS}>
      {(of) => (
        <Screen
          title={of.record.client_name}
          parent={APPS}
          badge={
            <>
              <Chip>{client_id === BUILT_IN_CLIENT ? 'Built in' : kindOf(of.record).name}</Chip>
              <Status enabled={of.record.enabled} />
            </>
          }
          lead={<Copyable value={client_id} what="the client id" />}
          actions={
            <Confirm
              needs="revoke"
              label="Revoke all tokens"
              title={`Revoke all tokens of ${of.record.client_name}?`}
              done="Revoked all of its tokens"
              impact={{ of: { client_id } }}
              run={() => data(api.POST('/admin/v1/revocations', { body: { client_id } }))}
            >
              Every token that it holds stops working, its own included. It can get new ones.
            </Confirm>
          }
        >
          <Tabs
            base={path`/clients/${client_id}`}
            of={[
              [
                'settings',
                'Settings',
                <>
                  <Settings of={of} sections={MAIN_SECTIONS} />
                  <Retirement client={of.record} />
                </>,
              ],
              ['security', 'Security', <Settings of={of} sections={securitySections(of.record)} />],
              ['secrets', 'Secrets', <Secrets client={of.record} />],
              [
                'claims',
                'Claims',
                <>
                  <Settings of={of} sections={CLAIM_SECTIONS} />
                  <ClaimsPreview app={of.record} />
                </>,
              ],
              ['access', 'Access', <AccessToApp id={client_id} />],
              ['authorizations', 'Authorizations', <Authorizations client_id={client_id} />],
              ['refusals', 'Refusals', <Refusals client_id={client_id} />],
              ['history', 'History', <Events filter={{ client_id }} />],
            ]}
          />
        </Screen>
      )}
    </RecordScreen>
  );
}

function Settings({ of, sections }: { of: Tagged<Client>; sections: Section<Input>[] }): ReactNode {
  const { client_id } = of.record;
  // A client that begins to use a secret is given one.
  const [secret, setSecret] = useState<string>();
  const caution = (after: Partial<Input>, before: Partial<Input>): Question | undefined => {
    const children = whatEnds(after, before);
    return children ? { title: 'Change this app?', verb: 'Save', impact: { of: { client_id } }, children } : undefined;
  };
  return (
    <>
      <EditForm
        of={of}
        sections={sections}
        checked={['clients', client_id]}
        caution={caution}
        save={(body, header) => data(api.PATCH(CLIENT, { params: { path: { client_id }, header }, body }))}
        onDone={({ client_secret }) => setSecret(client_secret)}
      />
      {secret && <ShownOnce what="secret" value={secret} onClose={() => setSecret(undefined)} />}
    </>
  );
}

function whatEnds(after: Partial<Input>, before: Partial<Input>): string | undefined {
  const [from, to] = [before, after].map(({ token_endpoint_auth_method: method }) => method ?? 'client_secret');
  if (to === 'none' && from !== 'none') return 'It loses its credentials, and all of its tokens end.';
  if (to === 'private_key_jwt' && from!.startsWith('client_secret')) return 'Its secrets are removed.';
  const lost = before.roles?.some((role) => role.startsWith('grantkeep:') && !after.roles?.includes(role));
  if (lost) return 'It loses a role of the admin API, so all of its tokens end.';
  if (before.client_id === BUILT_IN_CLIENT)
    return 'The console signs in as this app. A group or a second factor that you lack locks you out of it.';
  const warning = admissionWarning(after, before);
  return admitsFewer(before.allowed_groups, after.allowed_groups)
    ? `${warning} Everyone’s access tokens for it end, and it must get new ones.`
    : warning;
}

function Retirement({ client: { client_id, client_name, enabled } }: { client: Client }): ReactNode {
  const params = { path: { client_id } };
  const impact = { of: { client_id } };
  if (!useMay('write') || client_id === BUILT_IN_CLIENT) return null;
  return (
    <Card
      title="Disable or delete"
      lead="A disabled app keeps its settings and secrets, and can be enabled again."
      actions={
        <>
          <Confirm
            label={enabled ? 'Disable' : 'Enable'}
            title={`${enabled ? 'Disable' : 'Enable'} ${client_name}?`}
            done={`${enabled ? 'Disabled' : 'Enabled'} ${client_name}`}
            harmless={!enabled}
            impact={enabled ? impact : undefined}
            run={() => data(api.PATCH(CLIENT, { params, body: { enabled: !enabled } }))}
          >
            {enabled ? 'All of its tokens end, and it gets no new ones.' : 'It can get tokens again.'}
          </Confirm>
          <Delete name={client_name} parent={APPS} impact={impact} run={() => data(api.DELETE(CLIENT, { params }))}>
            Its secrets, tokens and consents go with it.
          </Delete>
        </>
      }
    />
  );
}
