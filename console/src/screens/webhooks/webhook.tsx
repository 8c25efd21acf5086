import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useParams } from 'react-router';
import { api, data, tagged } from '../../api/client';
import { EditForm } from '../../form/form';
import { useWarnings, Warnings } from '../../form/warnings';
import { Confirm } from '../../ui/confirm';
import { Delete } from '../../ui/delete';
import { path } from '../../ui/format';
import { RecordScreen, Screen, Tabs } from '../../ui/screen';
import { Deliveries } from './deliveries';
import { Health, nameOf, WEBHOOKS, webhookSections } from './webhooks';

export function WebhookScreen(): ReactNode {
  const { id = '' } = useParams();
  const params = { path: { id } };
  const query = useQuery({
    queryKey: ['webhook', id],
    queryFn: () => tagged(api.GET('/admin/v1/webhooks/{id}', { params })),
  });
  const warnings = useWarnings(['webhooks', id]);
  return (
    <RecordScreen query={query} kind="Webhook" parent={WEBHOOKS}>
      {({ record, etag }) => (
        <Screen
          title={nameOf(record)}
          badge={<Health webhook={record} />}
          lead={record.url}
          parent={WEBHOOKS}
          actions={
            <>
              {record.enabled && (
                <Confirm
                  harmless
                  label="Send test event"
                  title="Send a test event?"
                  done="The test event is being sent"
                  run={() => data(api.POST('/admin/v1/webhooks/{id}/test', { params }))}
                >
                  This webhook alone gets a signed <code>webhook.tested</code>. Its deliveries show how that went.
                </Confirm>
              )}
              <Delete
                name={nameOf(record)}
                parent={WEBHOOKS}
                run={() => data(api.DELETE('/admin/v1/webhooks/{id}', { params }))}
              >
                Its pending deliveries are dropped, and so is its log.
              </Delete>
            </>
          }
        >
          <Warnings of={warnings} />
          <Tabs
            base={path`/webhooks/${id}`}
            of={[
              ['deliveries', 'Deliveries', <Deliveries id={id} enabled={record.enabled} />],
              [
                'settings',
                'Settings',
                <EditForm
                  of={{ record, etag }}
                  sections={webhookSections(false)}
                  checked={['webhooks', id]}
                  save={(body, header) =>
                    data(api.PATCH('/admin/v1/webhooks/{id}', { params: { ...params, header }, body }))
                  }
                />,
              ],
            ]}
          />
        </Screen>
      )}
    </RecordScreen>
  );
}
