import {
  IconApi,
  IconApps,
  IconBadge,
  IconBan,
  IconCertificate,
  IconChartHistogram,
  IconHistory,
  IconKey,
  IconPlugConnected,
  IconTicket,
  IconUser,
  IconUsersGroup,
  IconZoomQuestion,
} from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Link, useLocation } from 'react-router';
import { useAdmin } from '../session/admin';
import { FOUND_SCREENS, type NavigationLink } from './screens';

const SECTIONS: Record<string, NavigationLink[]> = {
  '': [['Overview', '/', IconChartHistogram]],
  Registry: [
    ['Apps', '/clients', IconApps],
    ['APIs', '/apis', IconApi],
    ['Trusted issuers', '/trusted-issuers', IconCertificate],
  ],
  People: [
    ['Users', '/users', IconUser, 'read-people'],
    ['Groups', '/groups', IconUsersGroup],
    ['Roles', '/roles', IconBadge],
    ['Connections', '/connections', IconPlugConnected],
  ],
  Tokens: [
    ['Authorizations', '/authorizations', IconTicket],
    ['Revoke a token', '/revoke', IconBan, 'revoke'],
    ['Signing keys', '/keys', IconKey],
  ],
  Activity: [
    ['Refusals', '/refusals', IconZoomQuestion],
    ['Audit log', '/events', IconHistory],
  ],
};
for (const { navigation } of FOUND_SCREENS) if (navigation) (SECTIONS[navigation.heading] ??= []).push(navigation.link);

/** /users/1/sessions and /new/user both belong to /users. */
function collectionOf(pathname: string): string {
  const [, first, second] = pathname.split('/');
  if (first === 'self-registered-clients') return '/clients';
  if (first !== 'new') return `/${first}`;
  return second === 'app' ? '/clients' : `/${second}s`;
}

export function Navigation({ onPick }: { onPick: () => void }): ReactNode {
  const { rights } = useAdmin();
  const current = collectionOf(useLocation().pathname);
  const sections = Object.entries(SECTIONS)
    .map(([title, links]) => [title, links.filter(([, , , needs = 'read']) => rights.includes(needs))] as const)
    .filter(([, links]) => links.length > 0);
  return (
    <nav aria-label="Main" className="navigation">
      {sections.map(([title, links]) => (
        <div key={title}>
          {title && <p>{title}</p>}
          {links.map(([label, to, Icon]) => (
            <Link key={to} to={to} aria-current={to === current ? 'page' : undefined} onClick={onPick}>
              <Icon size={18} stroke={1.6} />
              {label}
            </Link>
          ))}
        </div>
      ))}
    </nav>
  );
}
