import type { Schemas } from '../../api/client';
import { groupNames } from '../../api/names';
import { app } from '../../form/app-controls';
import { choice, flag, password, text, whole } from '../../form/controls';
import { field, type Section } from '../../form/field';
import { names } from '../../form/name-controls';

export const PRESETS = {
  generic: 'Any SCIM 2.0 app',
  aws: 'AWS IAM Identity Center',
  slack: 'Slack',
  github: 'GitHub Enterprise',
};

export const targetSections = (isNew: boolean): Section<Schemas['ScimTargetInput']>[] => [
  {
    title: 'Target',
    lead: 'The app’s own settings give the URL and the token.',
    fields: [
      field('name', 'Name', text(), { required: true }),
      field('preset', 'Kind of app', choice(PRESETS)),
      field('url', 'SCIM base URL', text('https://example.com/scim/v2'), {
        required: true,
        help: isNew ? undefined : 'Under another URL, every account is matched afresh.',
      }),
      field('token', isNew ? 'Token' : 'New token', password, {
        required: isNew,
        help: isNew ? undefined : 'Leave it empty to keep the present one. Another host needs it again.',
      }),
      field('enabled', 'Send changes', flag, {
        help: 'Switch this off to try a dry run first. It catches up afterwards.',
      }),
    ],
  },
  {
    title: 'People and groups',
    lead: 'Everyone who may use the app gets an account there.',
    fields: [
      field('client_id', 'App', app, { required: true }),
      field('user_name', 'Send as userName', choice({ username: 'Username', email: 'Mail address' }), {
        help: 'It must be what the app knows them by when they sign in.',
      }),
      field('push_groups', 'Send groups', flag),
      field('groups', 'Only these groups', names(groupNames), {
        when: ({ push_groups }) => push_groups === true,
        help: 'With none here, the app learns the name of every group that a sent person is in. An app of organizations learns none.',
      }),
    ],
  },
  {
    title: 'Leavers',
    lead: 'A single leaver is removed at once. A change that would remove many waits for you.',
    fields: [
      field('on_removal', 'Their account is', choice({ disable: 'Deactivated', delete: 'Deleted' })),
      field('max_disabled_percent', 'Stop and ask above (%)', whole, { half: true }),
      field('sync_interval', 'Compare every (seconds)', whole, { half: true, help: '0 sets no schedule.' }),
    ],
  },
];
