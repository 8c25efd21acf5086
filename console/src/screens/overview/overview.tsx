import { Button, Group, SegmentedControl, TextInput, Title } from '@mantine/core';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { lazy, Suspense, useState, type ReactNode } from 'react';
import { useNavigate } from 'react-router';
import { api, data } from '../../api/client';
import { ISSUER } from '../../environment';
import { requestIdIn } from '../../form/pasted';
import { path } from '../../ui/format';
import { Card, NewButton, Screen } from '../../ui/screen';
import { Loaded } from '../../ui/states';
import { useUrlState } from '../../ui/url-state';
import { Attention } from './attention';

// The chart library is as large as all the rest, and only this screen needs it.
const Chart = lazy(() => import('./chart'));

const PERIODS = [
  { value: 'day', label: '24 hours' },
  { value: 'week', label: '7 days' },
  { value: 'month', label: '30 days' },
] as const;

const SERIES = [
  { name: 'sign_ins', label: 'Sign-ins', color: 'var(--chart-1)' },
  { name: 'tokens', label: 'Tokens', color: 'var(--chart-2)' },
  { name: 'refusals', label: 'Refusals', color: 'var(--chart-3)' },
] as const;

export function OverviewScreen(): ReactNode {
  const [asked, setPeriod] = useUrlState('period');
  const period = PERIODS.find(({ value }) => value === asked)?.value ?? 'day';
  const stats = useQuery({
    queryKey: ['stats', period],
    queryFn: () => data(api.GET('/admin/v1/stats', { params: { query: { period } } })),
    placeholderData: keepPreviousData,
  });
  const actions = (
    <>
      <SegmentedControl aria-label="Period" data={[...PERIODS]} value={period} onChange={setPeriod} />
      <NewButton to="/new/app">New app</NewButton>
    </>
  );
  return (
    <Screen title="Overview" lead={ISSUER} actions={actions}>
      <Loaded query={stats}>
        {({ points, step }) => (
          <div className="charts">
            {SERIES.map((series) => {
              const total = points.reduce((sum, point) => sum + point[series.name], 0);
              return (
                <Card key={series.name}>
                  <div>
                    <h2>{series.label}</h2>
                    <p className="total">{total.toLocaleString('en')}</p>
                  </div>
                  <div className="chart">
                    {total === 0 ? (
                      <span className="quiet small">None in this period</span>
                    ) : (
                      <Suspense>
                        <Chart points={points} step={step} series={series} />
                      </Suspense>
                    )}
                  </div>
                </Card>
              );
            })}
          </div>
        )}
      </Loaded>
      <Card
        title="Why was it refused?"
        lead="Paste the request id from an error page or a log."
        actions={<RequestLookup />}
      />
      <Title order={2} mb={-8}>
        Needs attention
      </Title>
      <Attention />
    </Screen>
  );
}

function RequestLookup(): ReactNode {
  const navigate = useNavigate();
  const [id, setId] = useState('');
  return (
    <form
      onSubmit={(event) => {
        event.preventDefault();
        void navigate(path`/refusals/${requestIdIn(id).slice(0, 64)}`);
      }}
    >
      <Group gap="xs" wrap="nowrap">
        <TextInput
          aria-label="Request id"
          placeholder="Request id"
          maxLength={2000}
          value={id}
          onChange={({ target }) => setId(target.value)}
          className="lookup"
        />
        <Button type="submit" variant="default" flex="none">
          Look up
        </Button>
      </Group>
    </form>
  );
}
