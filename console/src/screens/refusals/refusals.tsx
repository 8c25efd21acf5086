import type { ReactNode } from 'react';
import { api, data } from '../../api/client';
import { requestIdIn } from '../../form/pasted';
import { path, sentence } from '../../ui/format';
import { ClientLink, To, UserLink } from '../../ui/links';
import { List } from '../../ui/list';
import { Screen } from '../../ui/screen';
import { Quiet, Time, TwoLines } from '../../ui/values';
import { useHolderFilters, type Holder } from '../access/holder-filters';

export function RefusalsScreen(): ReactNode {
  return (
    <Screen
      title="Refusals"
      lead="Why recent requests were refused. The request id is on the error page, and in the header X-Request-Id."
    >
      <Refusals />
    </Screen>
  );
}

export function Refusals(fixed: Holder): ReactNode {
  const { holder, filters, filtered } = useHolderFilters(fixed);
  return (
    <List
      queryKey={['refusals', holder]}
      load={(page) =>
        data(
          api.GET('/admin/v1/refusals', {
            params: { query: { ...page, ...holder, q: page.q && requestIdIn(page.q) } },
          }),
        )
      }
      keyOf={({ request_id }) => request_id}
      search="Search by request id"
      filters={filters}
      filtered={filtered}
      empty={['Nothing was refused lately', 'When a sign-in or a token request fails, the reason shows here.']}
      columns={{
        Reason: ({ request_id, reason, route, error }) => (
          <TwoLines below={`${error} at ${route}`}>
            <To to={path`/refusals/${request_id}`}>{sentence(reason)}</To>
          </TwoLines>
        ),
        App:
          !fixed.client_id &&
          (({ client_id }) => (client_id ? <ClientLink id={client_id} /> : <Quiet>None recorded</Quiet>)),
        User: !fixed.user_id && (({ user_id }) => (user_id ? <UserLink id={user_id} /> : <Quiet>None</Quiet>)),
        From: ({ address }) => address,
        When: ({ occurred_at }) => <Time at={occurred_at} />,
      }}
    />
  );
}
