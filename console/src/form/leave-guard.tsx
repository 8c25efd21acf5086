import { useWindowEvent } from '@mantine/hooks';
import { useEffect, useState, type ReactNode } from 'react';
import { Outlet, useBlocker } from 'react-router';
import { useAdmin } from '../session/admin';
import { announce } from '../ui/confirm';
import { LeaveQuestion } from '../ui/dialog';
import { hasKeptDraft } from './kept-drafts';
import { findUnsaved, noteCopied } from './unsaved';

/** The state of a navigation that follows a deletion, after which there is nothing to save. */
export const AFTER_DELETION = { state: { deleted: true }, replace: true };

/** Around every screen, since a router takes only one blocker. Asks before edits or an uncopied secret are left. */
export function LeaveGuard(): ReactNode {
  const admin = useAdmin().id;
  const blocker = useBlocker(({ currentLocation: from, nextLocation: to, historyAction }) => {
    // A filter replaces the address, and the screen stays.
    const leaves = from.pathname !== to.pathname || (from.search !== to.search && String(historyAction) !== 'REPLACE');
    const deleted = String(historyAction) === 'REPLACE' && (to.state as { deleted?: boolean } | null)?.deleted;
    return leaves && !deleted && findUnsaved() !== undefined;
  });
  useWindowEvent('beforeunload', (event) => findUnsaved() && event.preventDefault());
  useWindowEvent('copy', () => noteCopied(String(getSelection())));
  // Asked before a form on the first screen has taken it.
  const [wasKept] = useState(() => hasKeptDraft(admin));
  useEffect(() => {
    if (wasKept) announce('What you had typed is back in its form or dialog. It is not saved yet.');
  }, [wasKept]);
  return (
    <>
      <Outlet />
      {blocker.state === 'blocked' && (
        <LeaveQuestion of={findUnsaved()} onLeave={() => blocker.proceed()} onStay={() => blocker.reset()} />
      )}
    </>
  );
}
