import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { claimSources, roleNames } from '../../api/names';
import { choice, choices, orDefault, text } from '../../form/controls';
import { name, names } from '../../form/name-controls';
import { field, type Control, type Section } from '../../form/field';
import { entries } from '../../form/nested-controls';
import { sentence, words } from '../../ui/format';
import { Card } from '../../ui/screen';
import { Loaded } from '../../ui/states';
import { Chip, Chips, Facts, Quiet, Snippet } from '../../ui/values';
import { usePreviewed } from './previewed';

type Mapping = Schemas['Client']['claim_mappings'][number];

const TARGETS = { access_token: 'Access token', id_token: 'ID token', userinfo: 'Userinfo' };
const NO_NAMESPACE = '(none)';

/** The empty namespace is not the same as no filter, so it needs a spelling. */
const namespace: Control<string> = {
  ...text('Any'),
  toDraft: (value) => (value === '' ? NO_NAMESPACE : String(value ?? '')),
  toValue: (draft) => (draft.trim() === NO_NAMESPACE ? '' : draft.trim() || null),
};

const ofRoles = {
  half: true,
  when: ({ from, namespace, only }: Partial<Mapping>) =>
    from === 'roles' || Boolean(namespace) || Boolean(only?.length),
};

const mappings = entries<Mapping>('mapping', [
  field('claim', 'Claim', text('realm_access.roles'), { required: true, half: true }),
  field('from', 'From', name(claimSources), { required: true, half: true }),
  field('namespace', 'Roles of this namespace', namespace, {
    ...ofRoles,
    help: `${NO_NAMESPACE} keeps the roles that have none.`,
  }),
  field('only', 'Only these roles', orDefault(names(roleNames)), ofRoles),
  field(
    'as',
    'Type',
    choice<NonNullable<Mapping['as']> | ''>({
      '': 'As it is',
      text: 'Text',
      list: 'List',
      number: 'Number',
      boolean: 'True or false',
    }),
    { half: true },
  ),
  field('in', 'Only in', orDefault(choices(TARGETS)), { help: 'With none ticked, it is in all three.' }),
]);

export const CLAIM_SECTIONS: Section<Schemas['ClientInput']>[] = [
  {
    title: 'Claims',
    lead: 'Copy a person’s fields, groups and roles to the claims that the app expects. Dots in a name nest.',
    fields: [field('claim_mappings', 'Mappings', mappings)],
  },
];

export function ClaimsPreview({ app }: { app: Schemas['Client'] }): ReactNode {
  const { client_id } = app;
  const { user_id, organization_id, pickers } = usePreviewed(app);
  const query = useQuery({
    queryKey: ['claims', client_id, user_id, organization_id],
    queryFn: () =>
      data(
        api.GET('/admin/v1/clients/{client_id}/claims', {
          params: { path: { client_id }, query: { user_id: user_id!, organization_id } },
        }),
      ),
    enabled: user_id !== undefined,
  });
  return (
    <Card
      title="Preview"
      lead="What the app would learn about a person who consented to everything, with the saved settings."
      actions={pickers}
    >
      {user_id && (
        <Loaded query={query}>
          {(preview) => (
            <Facts
              of={[
                [
                  'May sign in',
                  preview.refusal ? (
                    <Chip tone="bad">No. {sentence(preview.refusal)}</Chip>
                  ) : (
                    <Chip tone="good">Yes{preview.requires_mfa && ', with a second factor'}</Chip>
                  ),
                ],
                ['Scopes', <Chips of={words(preview.scope)} limit={50} />],
                ...Object.entries(TARGETS).map(([target, label]): [string, ReactNode] => {
                  const claims = preview[target as keyof typeof TARGETS];
                  return [
                    label,
                    claims ? (
                      <Snippet what={`the claims: ${label}`} value={JSON.stringify(claims, null, 2)} />
                    ) : (
                      <Quiet>Needs the scope openid</Quiet>
                    ),
                  ];
                }),
              ]}
            />
          )}
        </Loaded>
      )}
    </Card>
  );
}
