import { NativeSelect } from '@mantine/core';
import type { ReactNode } from 'react';
import { sentence } from './format';
import { useUrlState } from './url-state';

/** The status that the URL names, if it is one of these, and the control that picks it. */
export function useStatusFilter<Status extends string>(statuses: Status[]): [Status | undefined, ReactNode] {
  const [asked, setStatus] = useUrlState('status');
  const status = statuses.find((known) => known === asked);
  const filter = (
    <NativeSelect
      aria-label="Filter by status"
      data={[{ value: '', label: 'Any status' }, ...statuses.map((value) => ({ value, label: sentence(value) }))]}
      value={status ?? ''}
      onChange={({ target }) => setStatus(target.value)}
    />
  );
  return [status, filter];
}
