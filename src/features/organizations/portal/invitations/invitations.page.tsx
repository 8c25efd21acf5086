import type { JSX } from 'preact';
import { ActionButton, Section } from '../../../../http/account/account-layout.js';
import { Form, TextField } from '../../../../http/pages/forms.js';
import { relative } from '../../../../http/pages/times.js';
import { useVisit } from '../../../../http/pages/visit.js';
import type { Page } from '../../../../platform/database/paging.js';
import { phrase } from '../../../../platform/i18n/translator.js';
import { Invitation } from '../../invitations/invitation.entity.js';
import type { InvitationFault } from '../../invitations/invitations.js';
import type { PortalAdmin } from '../portal-guard.js';
import { PortalLayout, portalRoute } from '../portal-layout.js';
import { Outcome, Pager } from '../../../../http/account/page-parts.js';
import { RoleBadges, RoleChoices } from '../role-choices.js';

const OUTCOMES = {
  sent: phrase('The invitation is on its way.'),
  revoked: phrase('The invitation has been revoked.'),
};

export type InvitationOutcome = keyof typeof OUTCOMES;

interface InvitationsProps {
  admin: PortalAdmin;
  page: Page<Invitation>;
  error: string | undefined;
}

export function InvitationsPage({ admin, page, error }: InvitationsProps): JSX.Element {
  const { t, site } = useVisit();
  const route = portalRoute(admin.organization, 'invitations');
  return (
    <PortalLayout admin={admin} tab="invitations" error={error}>
      <Outcome of={OUTCOMES} />
      <Section title={t('Invite someone')} lead={t('They get a link by mail, which works for 7 days.')}>
        {site.config.mail ? (
          <Form action={route}>
            <TextField name="email" label={t('Email address')} type="email" autocomplete="off" maxLength={254} />
            <RoleChoices organization={admin.organization} />
            <button class="primary">{t('Send invitation')}</button>
          </Form>
        ) : (
          <p class="notice">{t(INVITATION_FAULTS.no_mail, { company: site.config.brand.name })}</p>
        )}
      </Section>
      <Section title={t('Open invitations')} lead={page.items.length === 0 ? t('There are none.') : undefined}>
        {page.items.length > 0 && (
          <ul class="rows">
            {page.items.map((invitation) => (
              <InvitationRow route={route} invitation={invitation} />
            ))}
          </ul>
        )}
        <Pager route={route} next={page.next_cursor} />
      </Section>
    </PortalLayout>
  );
}

function InvitationRow({ route, invitation }: { route: string; invitation: Invitation }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const { id, email, roles, admin, expires_at } = invitation;
  const about = { subject: email, fields: { invitation: id } };
  return (
    <li>
      <div class="grow">
        <h3>{email}</h3>
        <p class="soft small">{t('Ends {when}', { when: relative(visit, expires_at) })}</p>
        <p class="badges">
          <RoleBadges roles={roles} admin={admin} />
        </p>
      </div>
      <div class="actions">
        {visit.site.config.mail && <ActionButton action={`${route}/resend`} label={t('Send again')} {...about} />}
        <ActionButton action={`${route}/revoke`} label={t('Revoke')} danger {...about} />
      </div>
    </li>
  );
}

export const INVITATION_FAULTS: Record<InvitationFault, string> = {
  address: phrase('That is not an email address.'),
  roles: phrase('Nothing was saved. One of those roles is no longer on offer.'),
  app: phrase('That invitation leads to an app that is no longer available. Make a new one.'),
  disabled: phrase('Your organization is disabled. Contact {company}.'),
  too_many: phrase('There are too many open invitations. Revoke some first.'),
  no_mail: phrase('Mail cannot be sent from here. Ask {company} to invite people for you.'),
};
