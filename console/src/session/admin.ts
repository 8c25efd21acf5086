import type { User } from 'oidc-client-ts';
import { createContext, use } from 'react';

/** `read` is for everything, and `read-people` for users alone. `reset` is links, factors, unlocking and new passwords. */
export type Right = 'read-people' | 'read' | 'sign-out' | 'revoke' | 'reset' | 'write';

export interface Admin {
  id: string;
  name: string;
  role: string;
  rights: Right[];
}

const ROLES: { scope: string; role: string; rights: Right[] }[] = [
  { scope: 'admin', role: 'Admin', rights: ['read-people', 'read', 'sign-out', 'revoke', 'reset', 'write'] },
  { scope: 'admin:revoke', role: 'Support', rights: ['read-people', 'read', 'sign-out', 'revoke'] },
  { scope: 'admin:helpdesk', role: 'Help desk', rights: ['read-people', 'sign-out', 'reset'] },
  { scope: 'admin:read', role: 'Auditor', rights: ['read-people', 'read'] },
];

/** This only decides what is shown. The admin API checks every request by itself. */
export function adminOf({ profile, scopes }: User): Admin {
  const held = ROLES.filter(({ scope }) => scopes.includes(scope));
  const role = held[0]?.role ?? 'No role';
  const rights = [...new Set(held.flatMap((one) => one.rights))];
  return { id: profile.sub, name: profile.name ?? profile.preferred_username ?? profile.sub, role, rights };
}

export const AdminContext = createContext<Admin | null>(null);

export function useAdmin(): Admin {
  return use(AdminContext)!;
}

export function useMay(right: Right): boolean {
  return useAdmin().rights.includes(right);
}
