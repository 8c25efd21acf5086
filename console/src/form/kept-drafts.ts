import { useEffect, useRef, useState } from 'react';
import { useAdmin } from '../session/admin';
import { watchSession } from '../session/sign-in';

const PREFIX = 'grantkeep.draft ';

let lapsed = false;
let isLeaving = false;
watchSession((user) => (lapsed = !user && !isLeaving));

/**
 * Carries a draft across a new sign-in, which leaves the page. It stays in this tab, and only the same admin gets it.
 * @param form Tells the form from the others at its address.
 * @returns What was kept, and the means to say what to keep.
 */
export function useKeptDraft<Kept>(form: string): [kept: Kept | undefined, keep: (draft?: Kept) => void] {
  const admin = useAdmin().id;
  const [key] = useState(() => PREFIX + JSON.stringify([admin, location.pathname + location.search, form]));
  const [kept] = useState(() => (JSON.parse(sessionStorage.getItem(key) ?? 'null') ?? undefined) as Kept | undefined);
  const current = useRef<Kept>(undefined);
  useEffect(() => {
    sessionStorage.removeItem(key);
    return () => {
      if (lapsed && current.current) sessionStorage.setItem(key, JSON.stringify(current.current));
    };
  }, [key]);
  return [kept, (draft) => (current.current = draft)];
}

export function hasKeptDraft(admin: string): boolean {
  return Object.keys(sessionStorage).some((key) => key.startsWith(`${PREFIX}[${JSON.stringify(admin)},`));
}

/** For an admin who signs out, and leaves nothing behind in the tab. */
export function forgetDrafts(): void {
  isLeaving = true;
  for (const key of Object.keys(sessionStorage)) if (key.startsWith(PREFIX)) sessionStorage.removeItem(key);
}
