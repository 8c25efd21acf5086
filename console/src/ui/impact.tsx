import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../api/client';
import type { paths } from '../api/schema';
import { count, timeFromNow } from './format';
import { Loaded } from './states';

type Counts = Omit<Schemas['Impact'], 'at_least' | 'service'>;

export interface Impact {
  of: paths['/admin/v1/impact']['get']['parameters']['query'];
  /** The counts that matter here. Default: all. */
  only?: (keyof Counts)[];
}

const NOUNS: Record<keyof Counts, [one: string, many?: string]> = {
  users: ['person', 'people'],
  managed_users: ['managed account'],
  users_to_disable: ['account that will be disabled', 'accounts that will be disabled'],
  sessions: ['session'],
  authorizations: ['authorization'],
  api_keys: ['API key'],
  groups: ['group'],
  clients: ['app'],
};

export function useImpact(impact: Impact | undefined): UseQueryResult<Schemas['Impact']> {
  return useQuery({
    queryKey: ['impact', impact?.of],
    queryFn: () => data(api.GET('/admin/v1/impact', { params: { query: impact?.of } })),
    enabled: impact !== undefined,
    gcTime: 0,
  });
}

export function ImpactOf({ impact, query }: { impact: Impact; query: UseQueryResult<Schemas['Impact']> }): ReactNode {
  const kinds = impact.only ?? (Object.keys(NOUNS) as (keyof Counts)[]);
  return (
    <Loaded query={query}>
      {(counts) =>
        counts.service ? (
          <OwnTokens {...counts.service} />
        ) : (
          <p className="impact">
            This affects{counts.at_least && ' at least'}{' '}
            <b>
              {new Intl.ListFormat('en-GB').format(
                kinds.flatMap((kind) => (counts[kind] === undefined ? [] : count(counts[kind], ...NOUNS[kind]))),
              )}
            </b>
            .
          </p>
        )
      }
    </Loaded>
  );
}

function OwnTokens({
  token_lifetime: seconds = 0,
  last_used_at,
}: NonNullable<Schemas['Impact']['service']>): ReactNode {
  const period = seconds % 60 === 0 ? count(seconds / 60, 'minute') : count(seconds, 'second');
  return (
    <p className="impact">
      No one signs in to this service. This affects <b>its own tokens</b>, which last {period} and are not counted.{' '}
      {last_used_at ? `It last got one ${timeFromNow(last_used_at)}.` : 'It is not known to have got any.'}
    </p>
  );
}
