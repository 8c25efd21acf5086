import type { ReactNode } from 'react';
import { OrganizationPicker, UserPicker } from '../../ui/pickers';
import { useUrlState } from '../../ui/url-state';
import { knowsOrganizations, type Admission } from './admission';

/** Whom a preview is for, and in which organization if the app knows of those. */
export function usePreviewed(app: Admission): { user_id?: string; organization_id?: string; pickers: ReactNode } {
  const [user_id, setUser] = useUrlState('user_id');
  const [organization_id, setOrganization] = useUrlState('organization_id');
  return {
    user_id,
    organization_id,
    pickers: (
      <>
        <UserPicker aria-label="Preview for" placeholder="Pick a user" value={user_id} onChange={setUser} />
        {knowsOrganizations(app) && (
          <OrganizationPicker
            aria-label="Preview in"
            placeholder="No organization named"
            value={organization_id}
            onChange={setOrganization}
          />
        )}
      </>
    ),
  };
}
