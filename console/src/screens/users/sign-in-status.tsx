import { Paper } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Schemas } from '../../api/client';
import { count, sentence } from '../../ui/format';
import { Rows } from '../../ui/list';
import { Card } from '../../ui/screen';
import { Chip, Facts, Quiet, Time, TwoLines } from '../../ui/values';
import { AppName, byWhom, SourceName } from './actors';
import { FACTOR_COLUMNS, RemoveFactor } from './factors';
import { ownerIn } from './owner';
import { useMayHelp, type Person } from './person';
import { Remedies } from './remedies';

type Status = Person['status'];

const OBSTACLES: Record<Status['obstacles'][number], string> = {
  disabled: 'The account is disabled. An admin can enable it under Profile, unless their source has disabled it.',
  locked_out: 'Too many wrong attempts have locked them out, on at least one network or browser.',
  source_off: 'The connection that signs them in is switched off. An admin can switch it on.',
  no_credentials: 'They have no password yet. A one-time link lets them choose one.',
};

/** Answers "why can't this person sign in?", with the remedies beside it. */
export function SignInStatus({ user, status }: Person): ReactNode {
  const { obstacles, factors, refusals } = status;
  const mayReset = useMayHelp('reset', status);
  return (
    <>
      <Card
        title={obstacles.length > 0 ? 'Why they cannot sign in' : 'Nothing on the account keeps them out'}
        lead={obstacles.map((one) => OBSTACLES[one]).join(' ') || 'If they still cannot, see their last refusals.'}
      >
        <Facts
          of={[
            ['Account', status.enabled ? 'Enabled' : <Bad label="Disabled">{byWhom(status.disabled_by)}</Bad>],
            ['Lockout', <Lockout {...status.locked_until} />],
            ['Source', <SourcesOf status={status} />],
            ['Password', passwordOf(status)],
            ['Second factor', factors.length === 0 && 'None'],
          ]}
        />
        <Remedies user={user} status={status} />
      </Card>
      {factors.length > 0 && (
        <Card title="Factors" lead={`They have ${count(status.recovery_codes_left, 'recovery code')} left.`}>
          <Paper withBorder className="list">
            <Rows
              items={factors}
              keyOf={({ id }) => id}
              columns={FACTOR_COLUMNS}
              actions={mayReset && ((factor) => <RemoveFactor user={user} factor={factor} />)}
            />
          </Paper>
        </Card>
      )}
      <Card title="Last refusals" lead={refusals.length > 0 ? 'Newest first.' : 'None in the last seven days.'}>
        {refusals.length > 0 && (
          <Paper withBorder className="list">
            <Rows items={refusals} keyOf={({ request_id }) => request_id} columns={REFUSAL_COLUMNS} />
          </Paper>
        )}
      </Card>
    </>
  );
}

const REFUSAL_COLUMNS: Record<string, (refusal: Schemas['SignInRefusal']) => ReactNode> = {
  Reason: ({ reason, explanation }) => (
    <TwoLines below={explanation}>{reason === 'throttled' ? 'Locked out' : sentence(reason)}</TwoLines>
  ),
  App: ({ client_id }) => (client_id ? <AppName id={client_id} /> : <Quiet>None recorded</Quiet>),
  From: ({ address }) => address,
  When: ({ occurred_at }) => <Time at={occurred_at} />,
};

function Bad({ label, children }: { label: string; children?: ReactNode }): ReactNode {
  return (
    <div>
      <Chip tone="bad">{label}</Chip> {children}
    </div>
  );
}

function Lockout({ password, second_factor }: Status['locked_until']): ReactNode {
  if (!password && !second_factor) return 'None';
  return Object.entries({ passwords: password, codes: second_factor }).map(
    ([what, until]) =>
      until && (
        <Bad key={what} label="Locked out">
          by wrong {what}, until <Time at={until} exact />
        </Bad>
      ),
  );
}

function SourcesOf({ status }: { status: Status }): ReactNode {
  if (status.sources.length === 0) return 'A local account';
  return status.sources.map(({ connection_id, owns, enabled, active }) => (
    <div key={connection_id}>
      <SourceName id={connection_id} status={status} />{' '}
      <Quiet>{owns ? 'owns the account' : 'only signs them in'}</Quiet>{' '}
      {!enabled && <Chip tone="bad">Switched off</Chip>} {!active && <Chip tone="bad">Disabled there</Chip>}
    </div>
  ));
}

function passwordOf(status: Status): string {
  const owner = ownerIn(status);
  if (owner?.signsIn) return `None here. They sign in through ${owner.name}.`;
  const provider = status.provider_for_address;
  if (!status.has_password) return provider ? `None needed. They sign in through ${provider}.` : 'None';
  if (status.password_expired) return 'Expired, and must be changed at the next sign-in';
  return status.must_change_password ? 'Set, and must be changed at the next sign-in' : 'Set';
}
