import { useState, type ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { api, data, type Schemas } from '../../api/client';
import { eventTypes } from '../../api/names';
import { flag, password, text } from '../../form/controls';
import { field, type Section } from '../../form/field';
import { CreateForm } from '../../form/form';
import { names } from '../../form/name-controls';
import { useWarnings, Warnings } from '../../form/warnings';
import { path } from '../../ui/format';
import { To } from '../../ui/links';
import { List } from '../../ui/list';
import { NewButton, Screen } from '../../ui/screen';
import { ShownOnce } from '../../ui/shown-once';
import { Chip, Chips, Status, Time, TwoLines } from '../../ui/values';

type Webhook = Schemas['Webhook'];

export const WEBHOOKS = { label: 'Webhooks', to: '/webhooks' };

export const webhookSections = (isNew: boolean): Section<Schemas['WebhookInput']>[] => [
  {
    title: 'Receiver',
    lead: 'Deliveries are signed as Standard Webhooks, and retried when they fail.',
    fields: [
      field('url', 'URL', text('https://example.com/hooks/grantkeep'), { required: true }),
      field('description', 'Description', text()),
      field('secret', isNew ? 'Signing secret' : 'New signing secret', password, {
        help: isNew ? 'Leave it empty to have one generated.' : 'Leave it empty to keep the present one.',
      }),
    ],
  },
  {
    title: 'Events',
    lead: 'The types are those of the audit log.',
    fields: [
      field('event_types', 'Event types', names(eventTypes, [' ', ',', '\n']), {
        help: 'Such as user.disabled, or user.* for the whole family. None means all.',
      }),
      field('enabled', 'Send events', flag, { help: 'What happens while this is off is not sent later.' }),
    ],
  },
];

export function nameOf({ description, url }: Webhook): string {
  return description ?? new URL(url).host;
}

export function Health({ webhook: { enabled, failing_since } }: { webhook: Webhook }): ReactNode {
  return enabled && failing_since ? <Chip tone="bad">Failing</Chip> : <Status enabled={enabled} />;
}

export function WebhooksScreen(): ReactNode {
  return (
    <Screen
      title="Webhooks"
      lead="Tell your other systems what happens here."
      actions={<NewButton to="/new/webhook">New webhook</NewButton>}
    >
      <List
        queryKey={['webhooks']}
        load={(query) => data(api.GET('/admin/v1/webhooks', { params: { query } }))}
        keyOf={({ id }) => id}
        search="Search by description or host"
        empty={['No webhooks yet', 'Add one to hear of it when, say, a user is disabled.']}
        columns={{
          Webhook: (webhook) => (
            <TwoLines below={webhook.url}>
              <To to={path`/webhooks/${webhook.id}`}>{nameOf(webhook)}</To>
            </TwoLines>
          ),
          Events: ({ event_types }) => <Chips of={event_types} limit={3} none="All" />,
          Status: (webhook) => <Health webhook={webhook} />,
          Added: ({ created_at }) => <Time at={created_at} />,
        }}
      />
    </Screen>
  );
}

export function NewWebhookScreen(): ReactNode {
  const navigate = useNavigate();
  const [made, setMade] = useState<Webhook>();
  const warnings = useWarnings(made && ['webhooks', made.id]);
  return (
    <Screen title="New webhook" parent={WEBHOOKS} needs="write">
      <CreateForm
        sections={webhookSections(true)}
        defaults={{ enabled: true }}
        verb="Create webhook"
        create={(body) => data(api.POST('/admin/v1/webhooks', { body }))}
        onDone={setMade}
      />
      {made && (
        <ShownOnce what="signing secret" value={made.secret ?? ''} onClose={() => navigate(path`/webhooks/${made.id}`)}>
          The receiver checks each delivery with it.
          <Warnings of={warnings} />
        </ShownOnce>
      )}
    </Screen>
  );
}
