import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { toWords } from '../../form/time-controls';
import { path, sentence } from '../../ui/format';
import { ClientLink, To, UserLink } from '../../ui/links';
import { List } from '../../ui/list';
import { Screen } from '../../ui/screen';
import { useStatusFilter } from '../../ui/status-filter';
import { useUrlState } from '../../ui/url-state';
import { Chip, Time, TwoLines } from '../../ui/values';
import { Decide } from './decisions';

type Request = Schemas['AccessRequest'];

const TONES: Record<Request['status'], 'good' | 'warn' | 'bad' | undefined> = {
  pending: 'warn',
  approved: 'good',
  denied: 'bad',
  cancelled: undefined,
  expired: undefined,
};
const STATUSES = Object.keys(TONES) as Request['status'][];

export function AccessRequestsScreen(): ReactNode {
  const [status, statusFilter] = useStatusFilter(STATUSES);
  const [group_id, setGroup] = useUrlState('group_id');
  return (
    <Screen
      needs="read"
      title="Access requests"
      lead="People ask for a group for a while. Its owners decide on their account page, and admins here."
    >
      <List
        queryKey={['access requests', status, group_id]}
        load={(page) =>
          data(api.GET('/admin/v1/access-requests', { params: { query: { ...page, status, group_id } } }))
        }
        keyOf={({ id }) => id}
        filtered={status !== undefined || group_id !== undefined}
        filters={
          <>
            {statusFilter}
            {group_id && (
              <Button variant="default" onClick={() => setGroup('')}>
                Show all groups
              </Button>
            )}
          </>
        }
        empty={['No requests yet', 'Make a group requestable, and people can ask for it on their account page.']}
        columns={{
          Person: ({ user_id, username, created_at }) => (
            <TwoLines below={<Time at={created_at} />}>
              <To to={path`/users/${user_id}`}>{username}</To>
            </TwoLines>
          ),
          Group: ({ group_id: id, group_name, duration, approved_duration }) => (
            <TwoLines below={`For ${toWords(approved_duration ?? duration)}`}>
              <To to={path`/groups/${id}`}>{group_name}</To>
            </TwoLines>
          ),
          Reason: ({ reason, comment }) => <TwoLines below={comment && `Answer: ${comment}`}>{reason}</TwoLines>,
          Status: (request) => (
            <TwoLines below={<Decider {...request} />}>
              <Chip tone={TONES[request.status]}>{sentence(request.status)}</Chip>
            </TwoLines>
          ),
        }}
        actions={(request) =>
          request.status === 'pending' && (
            <>
              <Decide verb="Approve" request={request} />
              <Decide verb="Deny" request={request} />
            </>
          )
        }
      />
    </Screen>
  );
}

function Decider({ decided_by }: Request): ReactNode {
  if (decided_by?.user_id)
    return (
      <>
        by <UserLink id={decided_by.user_id} />
      </>
    );
  return (
    decided_by?.client_id && (
      <>
        by <ClientLink id={decided_by.client_id} />
      </>
    )
  );
}
