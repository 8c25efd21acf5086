import { block, choice, choices, flag, json, lines, orDefault, password, text, whole } from '../../form/controls';
import { field, type Section } from '../../form/field';
import { members } from '../../form/nested-controls';
import { duration } from '../../form/time-controls';
import type { Kind } from './kinds';
import type { Ldap, Settings } from './settings';

const half = true;
const preset = text('From the preset');
const scope = choice({ '': 'The default: at any depth', sub: 'At any depth', one: 'One level only' });

const PROFILE: Record<NonNullable<Ldap['local_fields']>[number], string> = {
  email: 'Email',
  name: 'Full name',
  given_name: 'Given name',
  family_name: 'Family name',
  phone_number: 'Phone',
  locale: 'Language',
};

const attributes = members<Record<string, string>>(
  Object.entries({ id: 'Lasting id', username: 'Username', ...PROFILE }).map(([name, label]) =>
    field(name, label, preset, { half }),
  ),
);

export function directorySections({ advice, example }: Kind, isNew: boolean): Section<Settings>[] {
  const when = (): boolean => !isNew;
  return [
    {
      title: 'Directory',
      lead: advice,
      fields: [
        field('urls', 'Hosts', lines(example), { required: true, help: 'One URL on each line, and five at most.' }),
        field('start_tls', 'Use StartTLS', flag, { help: 'Needed for a URL that starts with ldap://.' }),
        field('ca_certificate', 'Certificate authority', block('-----BEGIN CERTIFICATE-----'), {
          help: 'Your company’s own, in PEM form. Without it the public ones are trusted.',
        }),
        field('timeout', 'Time limit', duration, { when, half, help: 'For each answer. Default: 5 seconds.' }),
        field('page_size', 'Page size', whole, { when, half, help: 'Entries in each answer. Default: 500.' }),
      ],
    },
    {
      title: 'Bind account',
      lead: 'It searches the directory, and needs only to read. Without one, searches are anonymous.',
      fields: [
        field('bind_dn', 'Bind DN', text('cn=grantkeep,ou=services,dc=example,dc=com')),
        field('secret', isNew ? 'Password' : 'New password', password, {
          help: isNew ? undefined : 'Leave it empty to keep the present one.',
        }),
      ],
    },
    {
      title: 'Where to look',
      fields: [
        field('users_dn', 'People are below', text('ou=people,dc=example,dc=com'), { required: true }),
        field('users_scope', 'How far below, for people', scope, { when }),
        field('user_filter', 'Filter for people', preset, { when, help: 'Someone who stops matching it is disabled.' }),
        field('groups_dn', 'Groups are below', text('ou=groups,dc=example,dc=com'), {
          help: 'Without it, no groups are read.',
        }),
        field('groups_scope', 'How far below, for groups', scope, { when }),
        field('group_filter', 'Filter for groups', preset, { when }),
        field('group_name_attribute', 'Attribute for a group’s name', text('cn'), { when, half }),
        field('member_attribute', 'Attribute for its members', text('member'), { when, half }),
        field('nested_groups', 'Count the groups that a person’s groups are in', flag, { when }),
      ],
    },
    {
      title: 'Attributes',
      lead: 'What the directory fills is read-only here.',
      fields: [
        field('attributes', 'The attribute for each field', attributes, { when }),
        field('local_fields', 'Fields that the directory leaves alone', orDefault(choices(PROFILE)), { when }),
        field('custom_attributes', 'More attributes', json('{ "department": "departmentNumber" }'), {
          when,
          help: 'From a name of yours to an attribute of the directory, as JSON.',
        }),
        field('login_attributes', 'Attributes to sign in with', orDefault(lines()), {
          when,
          help: 'One on each line. Default: those of the username and the address.',
        }),
      ],
    },
    {
      title: 'Sync',
      lead: 'It disables those who were removed or disabled in the directory.',
      fields: [
        field('sync_interval', 'Sync every', duration, {
          when,
          half,
          help: 'Default: 15 minutes. With 0, only on request.',
        }),
        field('max_disabled_percent', 'Percent that one sync may disable', whole, {
          when,
          half,
          help: 'Beyond it, it stops and asks. Default: 10.',
        }),
      ],
    },
  ];
}
