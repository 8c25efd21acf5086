import type { ReactNode } from 'react';
import { Navigate, Outlet, useLocation } from 'react-router';
import { useMay } from '../session/admin';
import { Screen } from '../ui/screen';

/** Keeps the help desk among people. The other screens are not even mounted, so they ask the API nothing. */
export function RoleGate(): ReactNode {
  const { pathname } = useLocation();
  if (useMay('read') || /^\/users(\/|$)/.test(pathname)) return <Outlet />;
  if (pathname === '/') return <Navigate to="/users" replace />;
  return (
    <Screen title="Not for the help desk" parent={{ label: 'Users', to: '/users' }} needs="read">
      {null}
    </Screen>
  );
}
