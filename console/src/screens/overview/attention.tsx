import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { path, sentence } from '../../ui/format';
import { To } from '../../ui/links';
import { List } from '../../ui/list';
import { Chip, Time, TwoLines } from '../../ui/values';

interface Reading {
  to?: string;
  /** In place of the name. */
  text?: string;
  label: string;
  tone?: 'bad' | 'warn';
  when: string;
}

/** The form that holds a name which matches nothing. */
function formOf({ field, api_id, client_id, webhook_id, connection_id = '' }: Schemas['Concern']): string {
  if (api_id) return path`/apis/${api_id}`;
  if (client_id) return path`/clients/${client_id}/${field === 'claim_mappings' ? 'claims' : 'settings'}`;
  return webhook_id ? path`/webhooks/${webhook_id}/settings` : path`/connections/${connection_id}/groups`;
}

function read(concern: Schemas['Concern']): Reading {
  const { kind, name, at, client_id = '', webhook_id = '', connection_id = '' } = concern;
  switch (kind) {
    case 'sign_in_failing':
      return { to: path`/connections/${connection_id}`, label: 'Sign-in failing', tone: 'bad', when: 'Began' };
    case 'sync_halted':
      return { to: path`/connections/${connection_id}`, label: 'Sync halted', tone: 'bad', when: 'Last tried' };
    case 'upgrade_unfinished': {
      const text = `Once the last node of ${name} has stopped, run: grantkeep migrate --finish`;
      return { text, label: 'Upgrade unfinished', tone: 'warn', when: 'Checked' };
    }
    case 'name_unmatched':
      return { to: concern.path ?? formOf(concern), label: 'Unknown name', tone: 'warn', when: 'Checked' };
    case 'parts_left_out':
      return {
        to: path`/connections/${connection_id}/left-out`,
        label: 'Fields left out',
        tone: 'warn',
        when: 'Most recently',
      };
    case 'webhook_failing':
      return { to: path`/webhooks/${webhook_id}`, label: 'Webhook failing', tone: 'bad', when: 'Began' };
    case 'scim_target_stopped':
      return { to: concern.path, label: 'SCIM target stopped to ask', tone: 'bad', when: 'Last tried' };
    case 'scim_target_failing':
      return { to: concern.path, label: 'SCIM target failing', tone: 'bad', when: 'Began' };
    case 'secret_missing':
      return { to: path`/clients/${client_id}/secrets`, label: 'No secret', tone: 'bad', when: 'App added' };
    case 'secret_ending': {
      const to = path`/clients/${client_id}/secrets`;
      if (Date.parse(at) < Date.now()) return { to, label: 'Secret ended', tone: 'bad', when: 'Ended' };
      return { to, label: 'Secret ending', tone: 'warn', when: 'Ends' };
    }
    case 'certificate_ending':
      if (Date.parse(at) < Date.now())
        return { to: concern.path, label: 'Certificate ended', tone: 'bad', when: 'Ended' };
      return { to: concern.path, label: 'Certificate ending', tone: 'warn', when: 'Ends' };
    case 'sign_up_without_mail':
      return { to: concern.path, label: 'Sign-up needs mail', tone: 'bad', when: 'Checked' };
    case 'group_needs_owner':
      return { to: concern.path, label: 'No owner to decide', tone: 'warn', when: 'Since' };
    case 'client_unused':
      return { to: path`/clients/${client_id}`, label: 'App unused', when: 'Last active' };
    default:
      return { to: concern.path, text: name, label: sentence(kind), tone: 'bad', when: 'Began' };
  }
}

export function Attention(): ReactNode {
  return (
    <List
      queryKey={['attention']}
      load={(query) => data(api.GET('/admin/v1/attention', { params: { query } }))}
      keyOf={({ kind, ...ids }) =>
        `${kind} ${[ids.connection_id, ids.webhook_id, ids.secret_id, ids.client_id, ids.api_id, ids.path].join()}`
      }
      empty={['All is well', 'Nothing is failing, no secret is missing or about to end, and every app is in use.']}
      columns={{
        Name(concern) {
          const { to, text } = read(concern);
          return to ? (
            <TwoLines below={concern.message}>
              <To to={to}>{concern.name}</To>
            </TwoLines>
          ) : (
            text
          );
        },
        What: (concern) => <Chip tone={read(concern).tone}>{read(concern).label}</Chip>,
        When: (concern) => (
          <>
            {read(concern).when} <Time at={concern.at} />
          </>
        ),
      }}
    />
  );
}
