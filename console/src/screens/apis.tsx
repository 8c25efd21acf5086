import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useNavigate, useParams } from 'react-router';
import { api, data, tagged, type Schemas } from '../api/client';
import { clientIds, fullScopeNames, groupNames, roleNames } from '../api/names';
import { choice, flag, lines, text } from '../form/controls';
import { names } from '../form/name-controls';
import { field, type Section } from '../form/field';
import { CreateForm, EditForm } from '../form/form';
import { entries } from '../form/nested-controls';
import type { Question } from '../ui/confirm';
import { Delete } from '../ui/delete';
import { path } from '../ui/format';
import { To } from '../ui/links';
import { List } from '../ui/list';
import { NewButton, RecordScreen, Screen } from '../ui/screen';
import { Chip, Chips, Copyable, TwoLines } from '../ui/values';
import { admitsFewer } from './clients/admission';

type Input = Schemas['ApiInput'];

const APIS = { label: 'APIs', to: '/apis' };

const scopes = entries<Schemas['Api']['scopes'][number]>('scope', [
  field('name', 'Scope', text('invoices:read'), { required: true, half: true }),
  field('required_roles', 'Only for these roles', names(roleNames), { half: true }),
  field('description', 'What the consent page says', text('See your invoices')),
]);

const sections = (isNew: boolean): Section<Input>[] => [
  {
    title: 'General',
    fields: [
      field('identifier', 'Identifier', text('https://billing.example.com'), {
        required: true,
        help: 'The audience of its tokens. It need not be a working address.',
      }),
      field('name', 'Name', text()),
      field('id', 'Id', text('Generated'), {
        when: () => isNew,
        help: 'Gateways name the API by it. It cannot be changed.',
      }),
    ],
  },
  {
    title: 'Permissions',
    lead: 'What apps may ask for. A scope belongs to one API.',
    fields: [
      field('scopes', 'Scopes', scopes),
      field('local_scopes', 'Its scope names are its own', flag, {
        help: 'Other APIs may then use the same names. An app is registered for such a scope as identifier#name.',
      }),
    ],
  },
  {
    title: 'Agents and scripts',
    fields: [
      field('allow_self_registered_clients', 'Allow self-registered apps', flag, {
        help: 'Any MCP client can then ask a person for access, with no set-up.',
      }),
      field('self_registered_groups', 'Only these groups may connect them', names(groupNames), {
        help: 'With none, anyone of the company may.',
      }),
      field('self_registered_hosts', 'Only from these hosts', lines('app.example.com'), {
        help: 'One a line: a host, *.example.com, localhost, or a scheme such as cursor:. With none, any will do.',
      }),
      field('allow_api_keys', 'Allow API keys', flag, { help: 'People can make keys for their own scripts.' }),
    ],
  },
  {
    title: 'Tokens',
    lead: 'Spring’s default decoder needs RS256 and the type JWT.',
    fields: [
      field(
        'token_format',
        'Format',
        choice<Schemas['Api']['token_format']>({
          jwt: 'JWT, which the API checks by itself',
          opaque: 'Opaque, which the API introspects',
        }),
      ),
      field('signing_alg', 'Signature', choice<Schemas['Api']['signing_alg']>({ ES256: 'ES256', RS256: 'RS256' }), {
        half: true,
      }),
      field('token_typ', 'Type header', choice<Schemas['Api']['token_typ']>({ 'at+jwt': 'at+jwt', JWT: 'JWT' }), {
        half: true,
      }),
      field('introspection_clients', 'Apps that may introspect its tokens', names(clientIds)),
    ],
  },
];

export function ApisScreen(): ReactNode {
  return (
    <Screen
      title="APIs"
      lead="The services that accept tokens, and their scopes."
      actions={<NewButton to="/new/api">New API</NewButton>}
    >
      <List
        queryKey={['apis']}
        load={(query) => data(api.GET('/admin/v1/apis', { params: { query } }))}
        keyOf={({ id }) => id}
        search="Search by name or identifier"
        empty={['No APIs yet', 'Register an API to give it scopes and an audience of its own.']}
        columns={{
          API: ({ id, name, identifier }) => (
            <TwoLines below={identifier}>
              <To to={path`/apis/${id}`}>{name}</To>
            </TwoLines>
          ),
          Scopes: ({ scopes }) => <Chips of={scopes.map(({ name = '' }) => name)} />,
          Tokens: ({ token_format, signing_alg }) => (token_format === 'jwt' ? `JWT, ${signing_alg}` : 'Opaque'),
        }}
      />
    </Screen>
  );
}

export function NewApiScreen(): ReactNode {
  const navigate = useNavigate();
  return (
    <Screen title="New API" parent={APIS} needs="write">
      <CreateForm
        sections={sections(true)}
        verb="Create API"
        create={(body) => data(api.POST('/admin/v1/apis', { body }))}
        onDone={({ id }) => navigate(path`/apis/${id}`)}
      />
    </Screen>
  );
}

export function ApiScreen(): ReactNode {
  const { id = '' } = useParams();
  const params = { path: { id } };
  const query = useQuery({ queryKey: ['api', id], queryFn: () => tagged(api.GET('/admin/v1/apis/{id}', { params })) });
  const impact = { of: { api_id: id } };
  const caution = (after: Partial<Input>, before: Partial<Input>): Question | undefined => {
    const lost = before.scopes?.filter(({ name }) => !after.scopes?.some((kept) => kept.name === name)) ?? [];
    const switchesNames = Boolean(after.local_scopes) !== Boolean(before.local_scopes);
    const closes = before.allow_self_registered_clients && !after.allow_self_registered_clients;
    const narrowsRoles = before.scopes?.some(({ name, required_roles }) =>
      admitsFewer(required_roles, after.scopes?.find((kept) => kept.name === name)?.required_roles),
    );
    const narrowsGroups =
      after.allow_self_registered_clients &&
      before.allow_self_registered_clients &&
      admitsFewer(before.self_registered_groups, after.self_registered_groups);
    const effects = [
      lost.length > 0 && `Every app loses ${lost.map(({ name }) => name).join(', ')}.`,
      after.identifier !== before.identifier && 'A service that checks for the old identifier will refuse new tokens.',
      narrowsRoles && 'People without the roles that a scope now needs lose it.',
      (lost.length > 0 || narrowsRoles || after.identifier !== before.identifier) &&
        'The access tokens for it end within a second.',
      switchesNames && 'Its access tokens end, and people are asked for their consent again.',
      closes && 'Self-registered apps lose their access to it within a second.',
      narrowsGroups && 'People outside these groups can no longer use it through self-registered apps.',
    ].filter(Boolean);
    const isOnlyScopes = after.identifier === before.identifier && !switchesNames;
    if (isOnlyScopes && lost.length === 0)
      return effects.length > 0 ? { title: 'Change this API?', verb: 'Save', children: effects.join(' ') } : undefined;
    const scope = isOnlyScopes ? fullScopeNames({ ...before, scopes: lost }).join(' ') : undefined;
    return {
      title: 'Change this API?',
      verb: 'Save',
      impact: { of: { api_id: id, scope } },
      children: effects.join(' '),
    };
  };
  return (
    <RecordScreen query={query} kind="API" parent={APIS}>
      {({ record, etag }) => (
        <Screen
          title={record.name}
          parent={APIS}
          badge={record.built_in && <Chip>Built in</Chip>}
          lead={<Copyable value={id} what="the id" />}
          actions={
            !record.built_in && (
              <Delete
                name={record.name}
                parent={APIS}
                impact={impact}
                run={() => data(api.DELETE('/admin/v1/apis/{id}', { params }))}
              >
                Every app loses its scopes, and all access tokens for it end within a second.
              </Delete>
            )
          }
        >
          <EditForm
            of={{ record, etag }}
            sections={sections(false)}
            checked={['apis', id]}
            readOnly={record.built_in}
            caution={caution}
            save={(body, header) => data(api.PATCH('/admin/v1/apis/{id}', { params: { ...params, header }, body }))}
          />
        </Screen>
      )}
    </RecordScreen>
  );
}
