import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { queries } from '../../api/queries';
import { Confirm, Opener } from '../../ui/confirm';
import { Dialog } from '../../ui/dialog';
import { count, sentence } from '../../ui/format';
import { List } from '../../ui/list';
import { useStatusFilter } from '../../ui/status-filter';
import { Chip, Quiet, Snippet, Time, TwoLines } from '../../ui/values';

type Status = Schemas['Delivery']['status'];

const TONES: Record<Status, 'good' | 'warn' | 'bad'> = { delivered: 'good', pending: 'warn', failed: 'bad' };
const STATUSES = Object.keys(TONES) as Status[];

export function Deliveries({ id, enabled }: { id: string; enabled: boolean }): ReactNode {
  const [status, statusFilter] = useStatusFilter(STATUSES);
  return (
    <List
      queryKey={['deliveries', id, status]}
      load={async (page) => {
        const params = { path: { id }, query: { ...page, status } };
        const deliveries = await data(api.GET('/admin/v1/webhooks/{id}/deliveries', { params }));
        // The badge above tells of the same attempts.
        void queries.invalidateQueries({ queryKey: ['webhook', id] });
        return deliveries;
      }}
      refreshWhile={(delivery) => delivery.status === 'pending'}
      keyOf={(delivery) => delivery.id}
      filtered={status !== undefined}
      filters={statusFilter}
      empty={['Nothing sent yet', 'Deliveries of the last 30 days show here.']}
      columns={{
        Event: ({ event_type, created_at }) => (
          <TwoLines below={<Time at={created_at} exact />}>
            <code>{event_type}</code>
          </TwoLines>
        ),
        Status: (delivery) => <Chip tone={TONES[delivery.status]}>{sentence(delivery.status)}</Chip>,
        Answer: ({ error, response_status }) => error ?? response_status ?? <Quiet>None yet</Quiet>,
        'Last tried': ({ last_attempt_at, attempts }) => (
          <TwoLines below={count(attempts, 'attempt')}>
            <Time at={last_attempt_at} none="Not yet" />
          </TwoLines>
        ),
      }}
      actions={(delivery) => (
        <>
          <Opener needs="read" look="row" label="Payload">
            {(close) => (
              <Dialog wide title={delivery.event_type} onClose={close}>
                <Snippet what="the payload" value={JSON.stringify(delivery.payload, null, 2)} />
              </Dialog>
            )}
          </Opener>
          {enabled && (
            <Confirm
              harmless
              look="row"
              label="Replay"
              title="Send this delivery again?"
              done="It is being sent again"
              run={() =>
                data(
                  api.POST('/admin/v1/webhooks/{id}/deliveries/{delivery_id}/replay', {
                    params: { path: { id, delivery_id: delivery.id } },
                  }),
                )
              }
            >
              It keeps its webhook-id, so a receiver that has handled it can tell. If it fails, its retries start
              afresh.
            </Confirm>
          )}
        </>
      )}
    />
  );
}
