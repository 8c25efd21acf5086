import { Select } from '@mantine/core';
import type { ReactNode } from 'react';
import type { PeopleQuery } from '../../api/people';
import { useMay } from '../../session/admin';
import { ConnectionPicker, GroupPicker, RolePicker } from '../../ui/pickers';
import { useUrlState } from '../../ui/url-state';

type Filter = Pick<PeopleQuery, 'role' | 'group_id' | 'enabled' | 'connection_id'>;

const STATES = [
  { value: 'true', label: 'Enabled' },
  { value: 'false', label: 'Disabled' },
];

/** Narrower than other filters, so that all four fit beside the search. */
const NARROW = '1 1 8rem';

export function useUserFilters(): { filter: Filter; filters: ReactNode; filtered: boolean } {
  const [role, setRole] = useUrlState('role');
  const [group_id, setGroup] = useUrlState('group_id');
  const [enabled, setEnabled] = useUrlState('enabled');
  const [connection_id, setConnection] = useUrlState('connection_id');
  // The help desk may read none of the lists that these pick from.
  const mayList = useMay('read');
  const filter = { enabled: enabled as Filter['enabled'], ...(mayList && { role, group_id, connection_id }) };
  return {
    filter,
    filtered: Object.values(filter).some(Boolean),
    filters: (
      <>
        {mayList && (
          <RolePicker
            flex={NARROW}
            aria-label="Filter by role"
            placeholder="Any role"
            value={role}
            onChange={setRole}
          />
        )}
        {mayList && (
          <GroupPicker
            flex={NARROW}
            aria-label="Filter by group"
            placeholder="Any group"
            value={group_id}
            onChange={setGroup}
          />
        )}
        <Select
          flex={NARROW}
          aria-label="Filter by status"
          placeholder="Any status"
          clearable
          clearButtonProps={{ 'aria-label': 'Clear the status', 'aria-hidden': false }}
          data={STATES}
          value={enabled ?? null}
          onChange={(picked) => setEnabled(picked)}
        />
        {mayList && (
          <ConnectionPicker
            flex={NARROW}
            aria-label="Filter by source"
            placeholder="Any source"
            value={connection_id}
            onChange={setConnection}
          />
        )}
      </>
    ),
  };
}
