import { Button } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import { useEffect, type ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { queries } from '../../api/queries';
import { useMay } from '../../session/admin';
import { Confirm } from '../../ui/confirm';
import { count, path } from '../../ui/format';
import { ClientLink, To } from '../../ui/links';
import { Card } from '../../ui/screen';
import { Failure, Loaded } from '../../ui/states';
import { Chip, Chips, Facts, Time } from '../../ui/values';
import { OUTCOMES } from '../connections/directory-sync';

type Result = Required<NonNullable<Schemas['ScimTargetSync']['last_result']>>;
type Start = (request: Schemas['SyncInput']) => Promise<unknown>;

const SYNC = '/admin/v1/scim-targets/{id}/sync';
const CHANGES = {
  created: 'to create or match',
  updated: 'to update',
  disabled: 'to remove',
  unchanged: 'unchanged',
  skipped: 'that cannot be sent',
};

export function TargetState({ id, target }: { id: string; target: Schemas['ScimTarget'] }): ReactNode {
  const params = { path: { id } };
  const query = useQuery({
    queryKey: ['scim-sync', id],
    queryFn: () => data(api.GET(SYNC, { params })),
    refetchInterval: ({ state }) => (state.data?.state === 'running' ? 1000 : !!state.data?.pending && 10_000),
  });
  const start: Start = (body) => data(api.POST(SYNC, { params, body }));
  const request = useMutation({ mutationFn: start });
  const test = useMutation({ mutationFn: () => data(api.POST('/admin/v1/scim-targets/{id}/test', { params })) });
  const [last, dry] = [query.data?.last_result, query.data?.last_dry_run] as (Result | null | undefined)[];
  // The badge above tells of the same things.
  useEffect(
    () => void queries.invalidateQueries({ queryKey: ['scim-target', id] }),
    [id, last?.id, query.data?.failure],
  );
  const report = { start: target.enabled === true && start, deletes: target.on_removal === 'delete' };
  return (
    <>
      <Card
        title="State"
        lead="Changes are sent as they happen. A comparison repairs what has drifted, and a dry run only reports it."
        actions={
          useMay('write') && (
            <>
              <Button variant="default" loading={test.isPending} onClick={() => test.mutate()}>
                Test connection
              </Button>
              <Button variant="default" disabled={request.isPending} onClick={() => request.mutate({ dry_run: true })}>
                Dry run
              </Button>
              <Button disabled={request.isPending || !target.enabled} onClick={() => request.mutate({})}>
                Sync now
              </Button>
            </>
          )
        }
      >
        {request.error && <Failure title="The sync did not start" error={request.error} />}
        {test.error && <Failure title="The test did not run" error={test.error} />}
        <Loaded query={query}>
          {({ state, accounts, pending, failures, failure, held_until, next_at }) => (
            <Facts
              of={[
                ['State', <span role="status">{state === 'running' ? 'Running…' : 'Idle'}</span>],
                [
                  'Connection test',
                  test.data && (
                    <span role="status">
                      <Chip tone={test.data.ok ? 'good' : 'bad'}>{test.data.ok ? 'Passed' : 'Failed'}</Chip>{' '}
                      {test.data.message}
                    </span>
                  ),
                ],
                ['Problem', failure],
                ['Asked to wait until', held_until && <Time at={held_until} exact />],
                ['People of', <ClientLink id={target.client_id} />],
                ['Active', count(accounts, 'account')],
                ['Waiting', pending > 0 && count(pending, 'change')],
                [
                  'Not sent',
                  failures > 0 && <To to={path`/scim-targets/${id}/failures`}>{count(failures, 'failure')}</To>,
                ],
                ['Next comparison', <Time at={next_at} none="None is scheduled" />],
              ]}
            />
          )}
        </Loaded>
      </Card>
      {dry && dry.finished_at > (last?.finished_at ?? '') && <Report title="Last dry run" result={dry} {...report} />}
      {last && <Report title="Last comparison" result={last} {...report} />}
    </>
  );
}

function Report(props: { title: string; result: Result; start: Start | false; deletes: boolean }): ReactNode {
  const { title, result, start, deletes } = props;
  const { id, outcome, message, counts, disabling, creating, updating } = result;
  const changes = Object.entries(CHANGES).flatMap(([name, words]) => {
    const number = counts[name as keyof typeof CHANGES];
    return number ? `${number.toLocaleString('en')} ${words}` : [];
  });
  const named = (label: string, names: string[], total: number = 0): [string, ReactNode] => [
    names.length < total ? `${label} (first ${names.length})` : label,
    names.length > 0 && <Chips of={names} limit={names.length} />,
  ];
  const confirmation = outcome === 'stopped' && start && (
    <Confirm label="Sync anyway" title="Sync anyway?" done="Started the sync" run={() => start({ confirm: id })}>
      {count(counts.disabled ?? 0, 'account')}, as listed under “To remove”, will be{' '}
      {deletes ? 'deleted, which cannot be undone' : 'deactivated'}. If the comparison now finds others, it stops again.
    </Confirm>
  );
  return (
    <Card title={title} lead={message} actions={confirmation}>
      <Facts
        of={[
          ['Outcome', OUTCOMES[outcome]],
          ['Finished', <Time at={result.finished_at} exact />],
          ['Read there', count(counts.read ?? 0, 'account')],
          ['People', changes.join(', ')],
          ['Groups', !!counts.groups && `${counts.groups} to update`],
          named('To create or match', creating, counts.created),
          named('To update', updating, counts.updated),
          named('To remove', disabling, counts.disabled),
        ]}
      />
    </Card>
  );
}
