import { ActionIcon, CopyButton } from '@mantine/core';
import { IconCheck, IconCopy } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { noteCopied } from '../form/unsaved';
import { exactTime, timeFromNow } from './format';

export function Quiet({ children }: { children: ReactNode }): ReactNode {
  return <span className="quiet">{children}</span>;
}

export function Time({ at, none = 'Never', exact }: { at?: string | null; none?: string; exact?: boolean }): ReactNode {
  if (!at) return <Quiet>{none}</Quiet>;
  return (
    <time dateTime={at} title={exact ? at : exactTime(at)}>
      {exact ? exactTime(at) : timeFromNow(at)}
    </time>
  );
}

export function Chip({ tone, children }: { tone?: 'good' | 'bad' | 'warn'; children: ReactNode }): ReactNode {
  return (
    <span className="chip" data-tone={tone}>
      {children}
    </span>
  );
}

export function Chips({ of, limit = 4, none = 'None' }: { of: string[]; limit?: number; none?: string }): ReactNode {
  if (of.length === 0) return <Quiet>{none}</Quiet>;
  return (
    <span className="chips">
      {of.slice(0, limit).map((name) => (
        <Chip key={name}>{name}</Chip>
      ))}
      {of.length > limit && (
        <span className="quiet" title={of.slice(limit).join(', ')}>
          +{of.length - limit} more
        </span>
      )}
    </span>
  );
}

export function Status({ enabled }: { enabled: boolean }): ReactNode {
  return <Chip tone={enabled ? 'good' : 'bad'}>{enabled ? 'Enabled' : 'Disabled'}</Chip>;
}

export function TwoLines({ children, below }: { children: ReactNode; below?: ReactNode }): ReactNode {
  return (
    <div>
      <div>{children}</div>
      {below && <div className="quiet small">{below}</div>}
    </div>
  );
}

export function Copy({ value, what }: { value: string; what: string }): ReactNode {
  return (
    <CopyButton value={value}>
      {({ copied, copy }) => (
        <ActionIcon variant="subtle" color="gray" onClick={copy} aria-label={copied ? 'Copied' : `Copy ${what}`}>
          {copied ? <IconCheck size={16} ref={() => noteCopied(value)} /> : <IconCopy size={16} />}
        </ActionIcon>
      )}
    </CopyButton>
  );
}

export function Copyable({ value, what }: { value: string; what: string }): ReactNode {
  return (
    <span className="copyable">
      <code>{value}</code>
      <Copy value={value} what={what} />
    </span>
  );
}

export function Snippet({ value, what }: { value: string; what: string }): ReactNode {
  return (
    <figure className="snippet" aria-label={what}>
      <pre>{value}</pre>
      <Copy value={value} what={what} />
    </figure>
  );
}

/** Names and values. One with no value is left out. */
export function Facts({ of }: { of: [name: string, value: ReactNode][] }): ReactNode {
  return (
    <dl className="facts">
      {of
        .filter(([, value]) => value !== undefined && value !== null && value !== false)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

/** A value of unknown shape, such as a detail of an event. */
export function AnyValue({ value }: { value: unknown }): ReactNode {
  if (value === undefined || value === null || value === '') return <Quiet>None</Quiet>;
  if (typeof value === 'string' && /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(value) && Date.parse(value))
    return <Time at={value} exact />;
  if (typeof value !== 'object') return <code>{String(value)}</code>;
  if (!Array.isArray(value) || value.some((item) => typeof item === 'object'))
    return <pre>{JSON.stringify(value, null, 2)}</pre>;
  return value.length === 0 ? <Quiet>None</Quiet> : <pre>{value.join('\n')}</pre>;
}
