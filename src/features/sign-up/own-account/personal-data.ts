import { Injectable } from '@nestjs/common';
import { AuditEvent } from '../../../domain/audit/audit-event.entity.js';
import { AuditSearch } from '../../../domain/audit/audit-search.js';
import { Connections } from '../../../domain/connections/connections.js';
import { Identities } from '../../../domain/connections/identities.js';
import { Consents } from '../../../domain/consent/consents.js';
import { Factors } from '../../../domain/credentials/factors.js';
import { Members, toMemberFields } from '../../../domain/organizations/members.js';
import { Organizations } from '../../../domain/organizations/organizations.js';
import { Sessions } from '../../../domain/sessions/sessions.js';
import type { Person } from '../../../domain/users/person.js';
import { PersonalDataSources } from '../../../domain/users/personal-data-sources.js';
import { Clock, toRfc3339 } from '../../../platform/clock.js';
import type { Page } from '../../../platform/database/paging.js';
import { Terms } from '../new-account/terms.js';

const MAX_EVENTS = 10_000;
const EVENTS_PER_READ = 1000;

/** What we hold about a person, for them to read. Each field is named, so that no secret or note of the company's slips in. */
@Injectable()
export class PersonalData {
  constructor(
    private readonly members: Members,
    private readonly organizations: Organizations,
    private readonly consents: Consents,
    private readonly sessions: Sessions,
    private readonly factors: Factors,
    private readonly identities: Identities,
    private readonly connections: Connections,
    private readonly audit: AuditSearch,
    private readonly terms: Terms,
    private readonly added: PersonalDataSources,
    private readonly clock: Clock,
  ) {}

  async of(person: Person): Promise<object> {
    const { id, username, email, email_verified, name, given_name, family_name, phone_number, address, locale } =
      person;
    const terms = await this.terms.acceptedBy(id);
    return {
      exported_at: toRfc3339(this.clock.now()),
      profile: {
        ...{ id, username, email, email_verified, name, given_name, family_name, phone_number, address, locale },
        created_at: toRfc3339(person.created_at),
      },
      terms: terms ? { url: terms.url, accepted_at: toRfc3339(terms.accepted_at) } : null,
      memberships: await this.membershipsOf(person),
      consents: (await this.consents.of(id)).map(({ client_id, scopes, granted_at, expires_at }) => ({
        client_id,
        scopes,
        granted_at: toRfc3339(granted_at),
        expires_at: toRfc3339(expires_at),
      })),
      sessions: (await this.sessions.activeOf(id)).map(
        ({ address, user_agent, client_ids, created_at, last_seen_at }) => ({
          address,
          user_agent,
          client_ids,
          created_at: toRfc3339(created_at),
          last_seen_at: toRfc3339(last_seen_at),
        }),
      ),
      factors: (await this.factors.of(id)).map(({ type, name, created_at, last_used_at }) => ({
        type,
        name,
        created_at: toRfc3339(created_at),
        last_used_at: toRfc3339(last_used_at),
      })),
      identities: await this.identitiesOf(id),
      ...(await this.added.of(id)),
      ...(await this.eventsOf(id)),
    };
  }

  private async membershipsOf(person: Person): Promise<object[]> {
    const members = await this.members.of(person.id);
    const organizations = await this.organizations.withIds(members.map(({ organization_id }) => organization_id));
    return members.map((member) => ({
      organization_id: member.organization_id,
      organization_name: organizations.find(({ id }) => id === member.organization_id)?.name,
      manages_account: member.organization_id === person.organization_id,
      ...toMemberFields(member),
      created_at: toRfc3339(member.created_at),
    }));
  }

  private async identitiesOf(userId: string): Promise<object[]> {
    const all: object[] = [];
    for (const { connection_id, subject, created_at, last_sign_in_at } of await this.identities.of(userId)) {
      const provider = (await this.connections.find(connection_id))?.name ?? null;
      all.push({ provider, subject, created_at: toRfc3339(created_at), last_sign_in_at: toRfc3339(last_sign_in_at) });
    }
    return all;
  }

  private async eventsOf(user_id: string): Promise<{ events: object[]; events_complete: boolean }> {
    const events: object[] = [];
    let cursor: string | null | undefined;
    while (cursor !== null && events.length < MAX_EVENTS) {
      const page: Page<AuditEvent> = await this.audit.list({ limit: EVENTS_PER_READ, cursor }, { user_id });
      for (const { type, occurred_at, client_id, actor, address } of page.items) {
        // An admin's address is not theirs to know.
        events.push({
          type,
          occurred_at: toRfc3339(occurred_at),
          client_id,
          address: actor.user_id === user_id ? address : null,
        });
      }
      cursor = page.next_cursor;
    }
    return { events, events_complete: cursor === null };
  }
}
