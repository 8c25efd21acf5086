import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { api, data, tagged, type Tagged } from '../../api/client';
import type { Section } from '../../form/field';
import { EditForm } from '../../form/form';
import { same } from '../../form/merge-patch';
import { useMay } from '../../session/admin';
import { Confirm, type Question } from '../../ui/confirm';
import { Delete } from '../../ui/delete';
import { path } from '../../ui/format';
import { Card, RecordScreen, Screen, Tabs } from '../../ui/screen';
import { Loaded } from '../../ui/states';
import { Chip, Copyable, Status } from '../../ui/values';
import { AccessToApp } from '../access/report';
import { Events } from '../audit/events';
import { admissionWarning } from '../clients/admission';
import { Refusals } from '../refusals/refusals';
import { presetOf, type Input, type SamlApp } from './kinds';
import { useOurKeys } from './our-keys';
import { Preview } from './preview';
import { ASSERTION_SECTIONS, MAIN_SECTIONS, securitySections } from './saml-app-fields';
import { SAML_APPS } from './saml-apps';
import { Setup } from './setup';

const SAML_APP = '/admin/v1/saml-apps/{id}';

export function SamlAppScreen(): ReactNode {
  const { id = '' } = useParams();
  const query = useQuery({
    queryKey: ['saml app', id],
    queryFn: () => tagged(api.GET(SAML_APP, { params: { path: { id } } })),
  });
  return (
    <RecordScreen query={query} kind="SAML app" parent={SAML_APPS}>
      {(of) => (
        <Screen
          title={of.record.name}
          parent={SAML_APPS}
          badge={
            <>
              <Chip>{presetOf(of.record)?.name ?? 'SAML'}</Chip>
              <Status enabled={of.record.enabled} />
            </>
          }
          lead={<Copyable value={id} what="the app’s id" />}
        >
          <Tabs
            base={path`/saml-apps/${id}`}
            of={[
              ['setup', 'Setup', <Setup app={of.record} />],
              [
                'settings',
                'Settings',
                <>
                  <Settings of={of} sections={MAIN_SECTIONS} />
                  <Retirement app={of.record} />
                </>,
              ],
              ['attributes', 'Attributes', <Settings of={of} sections={ASSERTION_SECTIONS} />],
              ['security', 'Security', <Security of={of} />],
              ['preview', 'Preview', <Preview app={of.record} />],
              ['access', 'Access', <AccessToApp id={id} />],
              ['refusals', 'Refusals', <Refusals client_id={id} />],
              ['history', 'History', <Events filter={{ client_id: id }} />],
            ]}
          />
        </Screen>
      )}
    </RecordScreen>
  );
}

function Settings({ of, sections }: { of: Tagged<SamlApp>; sections: Section<Input>[] }): ReactNode {
  const path = { id: of.record.id };
  return (
    <EditForm
      of={of}
      sections={sections}
      caution={caution}
      save={(body, header) => data(api.PATCH(SAML_APP, { params: { path, header }, body }))}
    />
  );
}

function Security({ of }: { of: Tagged<SamlApp> }): ReactNode {
  return (
    <Loaded query={useOurKeys()}>{(keys) => <Settings of={of} sections={securitySections(of.record, keys)} />}</Loaded>
  );
}

function caution(after: Partial<Input>, before: Partial<Input>): Question | undefined {
  const warnings = {
    name_id: 'The app may no longer find people’s accounts, or may make new ones.',
    key_id: 'Sign-ins fail until the app holds this key’s certificate.',
    idp_entity_id: 'Sign-ins fail until the app knows us by this entity id.',
  };
  const changed = (Object.keys(warnings) as (keyof typeof warnings)[]).filter((one) => !same(after[one], before[one]));
  const children = [...changed.map((one) => warnings[one]), admissionWarning(after, before)].filter(Boolean).join(' ');
  return children ? { title: 'Change this app?', verb: 'Save', children } : undefined;
}

function Retirement({ app: { id, name, enabled } }: { app: SamlApp }): ReactNode {
  const params = { path: { id } };
  const verb = enabled ? 'Disable' : 'Enable';
  if (!useMay('write')) return null;
  return (
    <Card
      title="Disable or delete"
      lead="Neither ends the sessions that people already have in the app."
      actions={
        <>
          <Confirm
            label={verb}
            title={`${verb} ${name}?`}
            done={`${verb}d ${name}`}
            harmless={!enabled}
            run={() => data(api.PATCH(SAML_APP, { params, body: { enabled: !enabled } }))}
          >
            {enabled ? 'Nobody can sign in to it. It keeps its settings.' : 'People can sign in to it again.'}
          </Confirm>
          <Delete name={name} parent={SAML_APPS} run={() => data(api.DELETE(SAML_APP, { params }))}>
            Nobody can sign in to it, and any NameIDs that were imported for it are lost.
          </Delete>
        </>
      }
    />
  );
}
