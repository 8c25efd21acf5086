import { Controller, Get } from '@nestjs/common';
import type { JSX } from 'preact';
import { Section } from '../../../../http/account/account-layout.js';
import { Caller } from '../../../../http/authentication/access.js';
import { useVisit, Visit } from '../../../../http/pages/visit.js';
import { Visiting } from '../../../../http/pages/visits.js';
import type { Page } from '../../../../platform/database/paging.js';
import { ForPortalAdmins, type PortalAdmin } from '../portal-guard.js';
import { PortalLayout, portalRoute } from '../portal-layout.js';
import { PortalPaging } from '../portal-paging.js';
import { Pager } from '../../../../http/account/page-parts.js';
import { OrganizationLog, type LogEntry } from './organization-log.js';

@Controller('portal/:organization/log')
@ForPortalAdmins()
export class PortalLogController {
  constructor(
    private readonly log: OrganizationLog,
    private readonly paging: PortalPaging,
  ) {}

  @Get()
  async list(@Visiting() visit: Visit, @Caller() admin: PortalAdmin): Promise<string> {
    const page = await this.paging.read(visit, (request) => this.log.list(admin.organization, request, visit.t));
    return visit.show(<LogPage admin={admin} page={page} />);
  }
}

function LogPage({ admin, page }: { admin: PortalAdmin; page: Page<LogEntry> }): JSX.Element {
  const { t } = useVisit();
  return (
    <PortalLayout admin={admin} tab="log">
      <Section title={t('Audit log')} lead={t('What has changed in this organization, newest first.')}>
        {page.items.length === 0 ? (
          <p class="notice">{t('There is nothing to show here.')}</p>
        ) : (
          <ul class="rows">
            {page.items.map((entry) => (
              <LogRow {...entry} />
            ))}
          </ul>
        )}
        <Pager route={portalRoute(admin.organization, 'log')} next={page.next_cursor} />
      </Section>
    </PortalLayout>
  );
}

function LogRow({ sentences, by, occurred_at }: LogEntry): JSX.Element {
  const visit = useVisit();
  const time = new Date(occurred_at).toISOString();
  return (
    <li>
      <div class="grow">
        {sentences.map((sentence) => (
          <p>{sentence}</p>
        ))}
        <p class="soft small">
          <time dateTime={time}>{`${time.slice(0, 16).replace('T', ' ')} UTC`}</time>
          {by !== undefined && ` · ${visit.t('By {actor}', { actor: by })}`}
        </p>
      </div>
    </li>
  );
}
