import type { JSX } from 'preact';
import { ActionButton, Section } from '../../../../http/account/account-layout.js';
import { Outcome, Question } from '../../../../http/account/page-parts.js';
import { Form, Select, TextField } from '../../../../http/pages/forms.js';
import { Avatar } from '../../../../http/pages/layout.js';
import { relative } from '../../../../http/pages/times.js';
import { useVisit, type Visit } from '../../../../http/pages/visit.js';
import { DAY } from '../../../../platform/clock.js';
import { phrase, type Translate } from '../../../../platform/i18n/translator.js';
import type { PortalAdmin } from '../portal-guard.js';
import { PortalLayout, portalRoute } from '../portal-layout.js';
import { RoleChoices } from '../role-choices.js';
import { NAME_FIELDS, type ManagedAccount, type NameField, type Reset } from './managed-accounts.js';
import { MemberBadges, type ShownMember } from './members.page.js';
import { shownIdentity, shownName, type ShownPerson } from './shown-person.js';

const OUTCOMES = {
  roles: phrase('The roles have been saved.'),
  end: phrase('The end of the membership has been saved.'),
  name: phrase('The name has been saved.'),
  disabled: phrase('The account is disabled, and signed out everywhere.'),
  enabled: phrase('The account is enabled.'),
  mailed: phrase('We have mailed them a link. Nothing changes until they use it.'),
};

export type MemberOutcome = keyof typeof OUTCOMES;

const NAME_LABELS: Record<NameField, string> = {
  name: phrase('Display name'),
  given_name: phrase('Given name'),
  family_name: phrase('Family name'),
};

const RESET_TEXTS: Record<Reset, { title: string; text: string }> = {
  password: { title: phrase('Reset password'), text: phrase('They get a link to choose a new password.') },
  factors: {
    title: phrase('Reset second factors'),
    text: phrase(
      'They get a link that removes their passkeys and authenticator apps. Make sure that it is they who ask.',
    ),
  },
};

interface MemberProps extends ShownMember {
  admin: PortalAdmin;
  error: string | undefined;
}

export function MemberPage({ admin, member, person, account, error }: MemberProps): JSX.Element {
  const { t } = useVisit();
  const { organization } = admin;
  const route = portalRoute(organization, 'members', person.id);
  const name = shownName(t, person);
  const isSelf = person.id === admin.person.id;
  return (
    <PortalLayout admin={admin} tab="members" error={error}>
      <Outcome of={OUTCOMES} />
      <section class="card">
        <div class="titled">
          <Avatar name={name} person />
          <div class="grow">
            <h2>{name}</h2>
            {person.email !== null && person.email !== name && <p class="soft small">{person.email}</p>}
            <MemberBadges admin={admin} member={member} account={account} />
          </div>
        </div>
        <Form action={route}>
          <RoleChoices organization={organization} chosen={member} />
          {isSelf && member.expires_at !== null && (
            <p class="soft small">{t('Another admin must change when your own membership ends.')}</p>
          )}
          <button class="primary">{t('Save roles')}</button>
        </Form>
      </section>
      {!isSelf && <EndSection route={route} latest={member.latest_end} />}
      {account && !isSelf && <NameSection route={route} person={person} account={account} />}
      <Section title={t('Access')} lead={account && !isSelf ? undefined : whyNoAccount(t, isSelf)}>
        <ul class="rows">
          {account && !isSelf && <AccountRows route={route} account={account} />}
          <Row title={t('Remove from the organization')} text={t('Their access for this organization ends at once.')}>
            <ActionButton action={`${route}/remove`} label={t('Remove')} subject={name} danger />
          </Row>
        </ul>
      </Section>
    </PortalLayout>
  );
}

export const DAYS_TO_END = [1, 7, 30, 90, 365];
export const NO_END = 'none';

export function onlyCompanyExtends({ t, site }: Visit): string {
  return t('Only {company} can make this membership last longer than it has allowed.', {
    company: site.config.brand.name,
  });
}

/** @param latest The end that the company set. */
function EndSection({ route, latest }: { route: string; latest: number | null }): JSX.Element {
  const visit = useVisit();
  const { t, site } = visit;
  const now = site.clock.now();
  const ends = DAYS_TO_END.filter((days) => now + days * DAY <= (latest ?? Infinity)).map((days): [string, string] => [
    String(days),
    relative(visit, now + days * DAY),
  ]);
  if (latest === null) ends.push([NO_END, t('No end')]);
  return (
    <Section title={t('End of the membership')} lead={t('Their access for this organization then ends by itself.')}>
      {latest !== null && <p class="soft small">{onlyCompanyExtends(visit)}</p>}
      {ends.length > 0 && (
        <Form action={`${route}/end`}>
          <Select name="days" label={t('New end')} options={ends} selected="30" />
          <button>{t('Save end')}</button>
        </Form>
      )}
    </Section>
  );
}

function whyNoAccount(t: Translate, isSelf: boolean): string {
  return isSelf
    ? t('Change your own account on your account pages.')
    : t('You can change this member’s roles or remove them, but not their account.');
}

interface AccountProps {
  route: string;
  account: ManagedAccount;
}

function NameSection({ route, person, account: { source } }: AccountProps & { person: ShownPerson }): JSX.Element {
  const { t, site } = useVisit();
  const isOwned = (field: string): boolean => source?.fields.includes(field) === true;
  const lead = NAME_FIELDS.some(isOwned)
    ? t('The shaded fields come from {source}, and are changed there.', {
        source: source?.name ?? site.config.brand.name,
      })
    : undefined;
  return (
    <Section title={t('Their name')} lead={lead}>
      <Form action={`${route}/name`}>
        {NAME_FIELDS.map((field) => (
          <TextField
            name={field}
            label={t(NAME_LABELS[field])}
            value={person[field]}
            readOnly={isOwned(field)}
            autocomplete="off"
            maxLength={200}
            optional
          />
        ))}
        {!NAME_FIELDS.every(isOwned) && <button>{t('Save name')}</button>}
      </Form>
    </Section>
  );
}

function AccountRows({ route, account: { disabledBy, resets } }: AccountProps): JSX.Element {
  const { t } = useVisit();
  return (
    <>
      {resets.map((reset) => (
        <Row title={t(RESET_TEXTS[reset].title)} text={t(RESET_TEXTS[reset].text)}>
          <ActionButton
            action={`${route}/reset`}
            label={t('Mail a link')}
            subject={t(RESET_TEXTS[reset].title)}
            fields={{ reset }}
          />
        </Row>
      ))}
      {disabledBy === null && (
        <Row title={t('Disable the account')} text={t('They are signed out, and cannot sign in until you enable it.')}>
          <ActionButton action={`${route}/disable`} label={t('Disable')} danger />
        </Row>
      )}
      {disabledBy === 'organization' && (
        <Row title={t('Disabled')} text={t('They cannot sign in until you enable the account.')}>
          <ActionButton action={`${route}/enable`} label={t('Enable')} />
        </Row>
      )}
      {disabledBy === 'others' && (
        <Row title={t('Disabled')} text={t('This account was disabled elsewhere, and can be enabled only there.')} />
      )}
    </>
  );
}

function Row({ title, text, children }: { title: string; text: string; children?: JSX.Element }): JSX.Element {
  return (
    <li>
      <div class="grow">
        <h3>{title}</h3>
        <p class="soft small">{text}</p>
      </div>
      {children}
    </li>
  );
}

export function RemoveMemberPage({ admin, person, account }: ShownMember & { admin: PortalAdmin }): JSX.Element {
  const { t } = useVisit();
  const route = portalRoute(admin.organization, 'members', person.id);
  const name = shownIdentity(t, person);
  const source = account?.source?.name;
  return (
    <PortalLayout admin={admin} tab="members">
      <Question
        title={t('Remove {name}?', { name })}
        lead={t('Their access for this organization ends at once. To come back, they need an invitation.')}
        action={`${route}/remove`}
        label={t('Remove {name}', { name })}
        back={route}
      >
        {source !== undefined && (
          <p class="notice">{t('They come from {source}. Remove them there too.', { source })}</p>
        )}
      </Question>
    </PortalLayout>
  );
}
