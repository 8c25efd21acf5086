import { Button } from '@mantine/core';
import { QueryClientProvider } from '@tanstack/react-query';
import type { User } from 'oidc-client-ts';
import { useEffect, useState, type ReactNode } from 'react';
import { RouterProvider } from 'react-router/dom';
import { queries } from '../api/queries';
import { issuerUrl } from '../environment';
import { createRouter } from '../routes';
import { AdminContext, adminOf } from './admin';
import { Notice } from './notice';
import { signIn, signOut, watchSession } from './sign-in';

export function SignedIn({ user }: { user: User }): ReactNode {
  const [current, setCurrent] = useState<User | undefined>(user);
  const [router] = useState(createRouter);
  useEffect(() => watchSession(setCurrent), []);

  if (!current) {
    return (
      <Notice title="You are signed out" actions={<Button onClick={signIn}>Sign in again</Button>}>
        Your session has ended. Signing in brings you back to this page.
      </Notice>
    );
  }
  const admin = adminOf(current);
  if (admin.rights.length === 0) {
    const actions = (
      <>
        <Button component="a" href={issuerUrl('/account')}>
          Go to your account
        </Button>
        <Button variant="default" onClick={signOut}>
          Sign out
        </Button>
      </>
    );
    return (
      <Notice title="The console is for admins" actions={actions}>
        You are signed in as <b>{admin.name}</b>. To come in, you need the role grantkeep:admin, grantkeep:support,
        grantkeep:helpdesk or grantkeep:auditor. Once an admin has given you one, sign out and in again.
      </Notice>
    );
  }
  return (
    <AdminContext value={admin}>
      <QueryClientProvider client={queries}>
        <RouterProvider router={router} />
      </QueryClientProvider>
    </AdminContext>
  );
}
