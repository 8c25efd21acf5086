import type { Schemas } from '../../api/client';
import { useMay } from '../../session/admin';

/** What the parts of a person's page are given. */
export interface Person {
  user: Schemas['User'];
  status: Schemas['SignInStatus'];
}

/** The help desk has these rights only over people who hold no admin role. */
export function useMayHelp(right: 'reset' | 'sign-out', { help_desk_may_act }: Person['status']): boolean {
  const overAnyone = useMay(right === 'reset' ? 'write' : 'revoke');
  return useMay(right) && (overAnyone || help_desk_may_act);
}
