import { Button, Paper } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import { useEffect, type ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { queries } from '../../api/queries';
import { useMay } from '../../session/admin';
import { Confirm } from '../../ui/confirm';
import { count } from '../../ui/format';
import { Rows } from '../../ui/list';
import { Card } from '../../ui/screen';
import { Failure, Loaded } from '../../ui/states';
import { Chip, Chips, Facts, Time } from '../../ui/values';
import type { Connection } from './settings';

type Result = Required<NonNullable<Schemas['DirectorySync']['last_result']>>;
type Start = (request: Schemas['SyncInput']) => Promise<unknown>;

const SYNC = '/admin/v1/connections/{id}/sync';
const POLL_INTERVAL = 1000;
/** The API names no more people than this. */
const MAX_LISTED = 100;
const CHANGES = ['created', 'adopted', 'updated', 'disabled', 'unchanged', 'skipped'] as const;

export const OUTCOMES: Record<Result['outcome'], ReactNode> = {
  done: <Chip tone="good">Done</Chip>,
  stopped: <Chip tone="warn">Stopped to ask</Chip>,
  failed: <Chip tone="bad">Failed</Chip>,
};

export function DirectorySync({ connection: { id, enabled } }: { connection: Connection }): ReactNode {
  const params = { path: { id } };
  const query = useQuery({
    queryKey: ['sync', id],
    queryFn: () => data(api.GET(SYNC, { params })),
    refetchInterval: ({ state }) => state.data?.state === 'running' && POLL_INTERVAL,
  });
  const start: Start = (body) => data(api.POST(SYNC, { params, body }));
  const request = useMutation({ mutationFn: start });
  const busy = request.isPending || query.data?.state === 'running';
  const last = query.data?.last_result as Result | null | undefined;
  const dry = query.data?.last_dry_run as Result | null | undefined;
  // The badge above follows the end of a sync.
  useEffect(() => void queries.invalidateQueries({ queryKey: ['connection', id] }), [id, last?.finished_at]);
  return (
    <>
      <Card
        title="Sync"
        lead="Brings people and groups in, and disables those who have left. A dry run only reports."
        actions={
          useMay('write') && (
            <>
              <Button variant="default" disabled={busy} onClick={() => request.mutate({ dry_run: true })}>
                Dry run
              </Button>
              <Button disabled={busy || !enabled} onClick={() => request.mutate({})}>
                Sync now
              </Button>
            </>
          )
        }
      >
        {request.error && <Failure title="The sync did not start" error={request.error} />}
        <Loaded query={query}>
          {({ state, next_at }) => (
            <Facts
              of={[
                ['State', <span role="status">{state === 'running' ? 'Running…' : 'Not running'}</span>],
                ['Next sync', <Time at={next_at} none={enabled ? 'Only on request' : 'None while it is disabled'} />],
                ['Last sync', !last && <Time />],
              ]}
            />
          )}
        </Loaded>
      </Card>
      {/* A dry run from before the last sync no longer says what would happen. */}
      {dry && (!last || dry.finished_at > last.finished_at) && (
        <Report dry result={dry} start={enabled && !busy && start} />
      )}
      {last && <Report result={last} start={enabled && !busy && start} />}
    </>
  );
}

function Report({ dry, result, start }: { dry?: boolean; result: Result; start: Start | false }): ReactNode {
  const { id, outcome, message, counts, disabling, problems } = result;
  const leavers = dry || outcome === 'stopped' ? 'Would be disabled' : 'Disabled';
  const changes = CHANGES.flatMap((name) => (counts[name] ? `${counts[name].toLocaleString('en')} ${name}` : []));
  return (
    <Card
      title={dry ? 'Last dry run' : 'Last sync'}
      lead={message}
      actions={
        outcome === 'stopped' &&
        start && (
          <Confirm label="Sync anyway" title="Sync anyway?" done="Started the sync" run={() => start({ confirm: id })}>
            The changes that it stopped at are made. Those who are disabled lose their sessions and tokens at once. If
            the sync now finds something else, it stops again.
          </Confirm>
        )
      }
    >
      <Facts
        of={[
          ['Outcome', OUTCOMES[outcome]],
          ['Finished', <Time at={result.finished_at} exact />],
          ['Read', `${count(counts.read ?? 0, 'person', 'people')} and ${count(counts.groups ?? 0, 'group')}`],
          ['People', changes.length > 0 && changes.join(', ')],
          [
            disabling.length < MAX_LISTED ? leavers : `${leavers} (first ${MAX_LISTED})`,
            disabling.length > 0 && <Chips of={disabling} limit={disabling.length} />,
          ],
        ]}
      />
      {problems.length > 0 && (
        <Paper withBorder className="list">
          <Rows
            items={problems}
            keyOf={({ dn, message }) => `${dn} ${message}`}
            columns={{ Entry: ({ dn }) => <code>{dn}</code>, Problem: (problem) => problem.message }}
          />
        </Paper>
      )}
    </Card>
  );
}
