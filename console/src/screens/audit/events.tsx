import { Fragment, useEffect, useState, type ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import type { paths } from '../../api/schema';
import { MomentInput } from '../../form/moment-input';
import { fromLocalTime, toLocalTime } from '../../form/time-controls';
import { Opener } from '../../ui/confirm';
import { Download } from '../../ui/download';
import { List } from '../../ui/list';
import { ClientPicker, OrganizationPicker, UserPicker } from '../../ui/pickers';
import { Screen } from '../../ui/screen';
import { useUrlState } from '../../ui/url-state';
import { Time, TwoLines } from '../../ui/values';
import { Actor, EventDetails, Subject } from './event-details';
import { sentenceFor } from './event-sentence';

type Filter = paths['/admin/v1/events']['get']['parameters']['query'];

export function EventsScreen(): ReactNode {
  const [q] = useUrlState('q');
  const [user_id, setUser] = useUrlState('user_id');
  const [client_id, setClient] = useUrlState('client_id');
  const [actor_id, setActor] = useUrlState('actor_id');
  const [organization_id, setOrganization] = useUrlState('organization_id');
  const [since] = useUrlState('since');
  const [until] = useUrlState('until');
  const filter = { user_id, client_id, organization_id, actor_id, since, until };
  const download = (format: 'csv' | 'jsonl', label: string): ReactNode => (
    <Download
      fileName={`audit.${format}`}
      load={() =>
        data(api.GET('/admin/v1/events/export', { params: { query: { ...filter, q, format } }, parseAs: 'blob' }))
      }
    >
      {label}
    </Download>
  );
  return (
    <Screen
      title="Audit log"
      lead="Who did what to whom. A download holds all that the filters match."
      actions={
        <>
          {download('csv', 'CSV')}
          {download('jsonl', 'JSON lines')}
        </>
      }
    >
      <Events
        filter={filter}
        filters={
          <>
            <UserPicker aria-label="About which user" placeholder="About any user" value={user_id} onChange={setUser} />
            <ClientPicker
              aria-label="About which app"
              placeholder="About any app"
              value={client_id}
              onChange={setClient}
            />
            <OrganizationPicker
              aria-label="In which organization"
              placeholder="In any organization"
              value={organization_id}
              onChange={setOrganization}
            />
            <UserPicker aria-label="Done by" placeholder="Done by anyone" value={actor_id} onChange={setActor} />
            <TimeFilter label="From" name="since" />
            <TimeFilter label="Until" name="until" />
          </>
        }
      />
    </Screen>
  );
}

/** In a narrow column it wraps after a dot, and never within a word. */
function EventType({ type }: { type: string }): ReactNode {
  return (
    <code className="event-type">
      {type.split(/(?<=\.)/).map((part, index) => (
        <Fragment key={index}>
          {part}
          <wbr />
        </Fragment>
      ))}
    </code>
  );
}

export function Events({ filter = {}, filters }: { filter: Filter; filters?: ReactNode }): ReactNode {
  return (
    <List<Schemas['Event']>
      queryKey={['events', filter]}
      load={(page) => data(api.GET('/admin/v1/events', { params: { query: { ...page, ...filter } } }))}
      keyOf={({ id }) => id}
      search="Search by type, such as user.disabled"
      filters={filters}
      filtered={filters !== undefined && Object.values(filter).some(Boolean)}
      empty={['Nothing has happened yet', 'Sign-ins, changes and revocations are recorded here.']}
      columns={{
        Event: (event) => (
          <TwoLines below={sentenceFor(event)}>
            <EventType type={event.type} />
          </TwoLines>
        ),
        About: (event) => <Subject event={event} />,
        By: (event) => (
          <TwoLines below={event.address}>
            <Actor event={event} />
          </TwoLines>
        ),
        When: ({ occurred_at }) => <Time at={occurred_at} exact />,
      }}
      actions={(event) => (
        <Opener needs="read" look="row" label="Details">
          {(close) => <EventDetails event={event} onClose={close} />}
        </Opener>
      )}
    />
  );
}

function TimeFilter({ label, name }: { label: string; name: string }): ReactNode {
  const [time, setTime] = useUrlState(name);
  const [draft, setDraft] = useState(toLocalTime(time));
  const [typing, setTyping] = useState(false);
  // The address leads, but not while a date is being typed.
  useEffect(() => {
    if (!typing) setDraft(toLocalTime(time));
  }, [time]);
  return (
    <MomentInput
      aria-label={label}
      leftSection={<span className="quiet small">{label}</span>}
      leftSectionWidth={52}
      error={fromLocalTime(draft) === undefined && 'Not applied: it needs both a date and a time'}
      value={draft}
      onFocus={() => setTyping(true)}
      onBlurCapture={() => setTyping(false)}
      onChange={(typed) => {
        setDraft(typed);
        if (fromLocalTime(typed) !== undefined) setTime(fromLocalTime(typed));
      }}
    />
  );
}
