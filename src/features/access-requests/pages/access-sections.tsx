import { Injectable } from '@nestjs/common';
import type { JSX } from 'preact';
import { GroupOwners } from '../../../domain/users/group-owners.js';
import { Group } from '../../../domain/users/group.entity.js';
import { Groups } from '../../../domain/users/groups.js';
import { membershipIn, type Person } from '../../../domain/users/person.js';
import { ActionButton, Section } from '../../../http/account/account-layout.js';
import { HomeSections } from '../../../http/account/home-sections.js';
import { ago, duration } from '../../../http/pages/times.js';
import { useVisit } from '../../../http/pages/visit.js';
import type { Page, PageRequest } from '../../../platform/database/paging.js';
import { AccessRequests } from '../requests/access-requests.js';
import { RequestDetails, type DetailedRequest } from '../requests/request-details.js';
import { groupMembersRoute, GROUPS_ROUTE, requestRoute, WAITING_ROUTE } from '../routes.js';
import { GroupRows } from './ask.pages.js';
import { isInsider } from './page-rules.js';
import { ItemRow, RowLink, StatusBadge, WaitingRows } from './parts.js';

const SHOWN: PageRequest = { limit: 5 };

/** A person's groups and requests on their account page, and what waits for them as an owner. */
@Injectable()
export class AccessSections {
  constructor(
    private readonly groups: Groups,
    private readonly owners: GroupOwners,
    private readonly requests: AccessRequests,
    private readonly details: RequestDetails,
    sections: HomeSections,
  ) {
    sections.add('owned groups', async (who) => (isInsider(who) ? this.asOwner(who.person) : undefined));
    sections.add('own access', async (who) => (isInsider(who) ? this.own(who.person) : undefined));
  }

  private async asOwner(person: Person): Promise<JSX.Element | undefined> {
    const groups = await this.owners.groupsOf(person.id);
    if (groups.length === 0) return undefined;
    const page = await this.requests.waitingFor(person.id, groups, SHOWN);
    return <OwnerSections groups={groups} waiting={{ ...page, items: await this.details.of(page.items) }} />;
  }

  private async own(person: Person): Promise<JSX.Element | undefined> {
    const ending = person.groups.filter(({ id }) => membershipIn(person, id)?.expires_at);
    const mayAsk = (await this.groups.listRequestable({ limit: 1 })).items.length > 0;
    const { items: latest } = await this.requests.list(SHOWN, { user_id: person.id });
    if (!mayAsk && ending.length + latest.length === 0) return undefined;
    const pending = await this.requests.pendingOf(person.id);
    const requests = await this.details.of([...pending, ...latest.filter(({ status }) => status !== 'pending')]);
    return <OwnSections {...{ person, ending, mayAsk, requests }} />;
  }
}

function OwnerSections({ groups, waiting }: { groups: Group[]; waiting: Page<DetailedRequest> }): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  return (
    <>
      {waiting.items.length > 0 && (
        <Section title={t('Requests for you to decide')}>
          <WaitingRows waiting={waiting.items} />
          {waiting.next_cursor !== null && <a href={visit.url(WAITING_ROUTE)}>{t('All requests that wait')}</a>}
        </Section>
      )}
      <Section title={t('Groups that you own')}>
        <ul class="rows">
          {groups.map(({ id, name, description }) => (
            <ItemRow title={name} text={description}>
              <RowLink route={groupMembersRoute(id)} label={t('Members')} subject={name} />
            </ItemRow>
          ))}
        </ul>
      </Section>
    </>
  );
}

interface OwnProps {
  person: Person;
  ending: Group[];
  mayAsk: boolean;
  requests: DetailedRequest[];
}

function OwnSections({ person, ending, mayAsk, requests }: OwnProps): JSX.Element {
  const visit = useVisit();
  const { t } = visit;
  const pending = requests.map(({ request }) => request).filter(({ status }) => status === 'pending');
  return (
    <>
      {(mayAsk || ending.length > 0) && (
        <Section
          title={t('Access for a while')}
          lead={
            ending.length > 0
              ? t('These memberships end by themselves.')
              : t('Ask to be in a group for a while. Its owners decide.')
          }
        >
          {ending.length > 0 && <GroupRows person={person} groups={ending} pending={pending} />}
          {mayAsk && (
            <div class="actions">
              <a class="button" href={visit.url(GROUPS_ROUTE)}>
                {t('Request access')}
              </a>
            </div>
          )}
        </Section>
      )}
      {requests.length > 0 && (
        <Section title={t('Your requests')}>
          <ul class="rows">
            {requests.map(({ request: { id, status, duration: seconds, created_at }, group }) => (
              <ItemRow
                title={group.name}
                text={`${duration(visit, seconds)} · ${ago(visit, created_at)}`}
                badge={<StatusBadge status={status} />}
              >
                <div class="actions">
                  <RowLink route={requestRoute(id)} label={t('See the request')} subject={group.name} />
                  {status === 'pending' && (
                    <ActionButton
                      action={`${requestRoute(id)}/cancel`}
                      label={t('Cancel request')}
                      subject={group.name}
                      danger
                    />
                  )}
                </div>
              </ItemRow>
            ))}
          </ul>
        </Section>
      )}
    </>
  );
}
