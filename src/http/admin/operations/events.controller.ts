import { Controller, StreamableFile } from '@nestjs/common';
import { OmitType } from '@nestjs/swagger';
import { EXPORT_FORMATS, PARTIES, toPublicEvent, type PublicEvent } from '../../../domain/audit/audit-formats.js';
import { AuditSearch, type AuditFilter } from '../../../domain/audit/audit-search.js';
import { EventNames } from '../../../domain/insights/event-names.js';
import type { Page } from '../../../platform/database/paging.js';
import { anyObject, oneOf, OptionalField, OutputField, record, text, time } from '../../../platform/input/fields.js';
import { HolderQuery } from '../authorizations.controller.js';
import { Downloads, fileOf } from '../downloads.js';
import { Queried } from '../listing.js';
import { Lists } from '../routes.js';
import { View } from '../view.js';

class EventQuery extends HolderQuery {
  @OptionalField(text(64), 'Such as user.disabled. For a family, use q=user.') type?: string;
  @OptionalField(text(200), 'The id of the user or client that did it.') actor_id?: string;
  @OptionalField(text(64), 'The organization that it is about.') organization_id?: string;
  @OptionalField(text(64)) request_id?: string;
  @OptionalField(time, 'From this time on.') since?: string;
  @OptionalField(time, 'Before this time.') until?: string;
}

class ExportQuery extends OmitType(EventQuery, ['limit', 'cursor']) {
  @OptionalField(oneOf(Object.keys(EXPORT_FORMATS)), 'Default: jsonl.') format?: keyof typeof EXPORT_FORMATS;
}

@View('Event', { nullable: ['user_id', 'client_id', 'organization_id', 'address', 'request_id'] })
class EventView {
  @OutputField(text(64)) id!: string;
  @OutputField(text(64)) type!: string;
  @OutputField(time) occurred_at!: string;
  @OutputField(
    record({ user_id: text(64), client_id: text(200), connection_id: text(64) }),
    'Who did it. Empty for the server itself.',
  )
  actor!: object;
  @OutputField(text(64), 'The person that it is about.') user_id!: string | null;
  @OutputField(text(200), 'The client that it is about.') client_id!: string | null;
  @OutputField(text(64), 'The organization that it is about.') organization_id?: string | null;
  @OutputField(text(64)) address!: string | null;
  @OutputField(text(64)) request_id!: string | null;
  @OutputField(anyObject, 'A change has before and after.') data!: object;
  @OutputField(
    record(Object.fromEntries(PARTIES.map((party) => [party, text(255)]))),
    'What those in it were called at the time, even if they have since been renamed or deleted.',
  )
  names!: object;
}

@Controller('admin/v1/events')
export class EventsController {
  constructor(
    private readonly audit: AuditSearch,
    private readonly names: EventNames,
  ) {}

  @Lists('', 'Read the audit log, newest first', EventView, EventQuery)
  async list(@Queried(EventQuery) query: EventQuery): Promise<Page<EventView>> {
    const page = await this.audit.list(query, toFilter(query));
    return { ...page, items: (await this.names.addTo(page.items)).map(toPublicEvent) };
  }

  @Downloads('export', 'Download the audit log, newest first', ExportQuery, 'One event on each line')
  download(@Queried(ExportQuery) query: ExportQuery): StreamableFile {
    const { format = 'jsonl' } = query;
    return fileOf(`audit.${format}`, EXPORT_FORMATS[format], this.batches(query));
  }

  private async *batches(query: ExportQuery): AsyncGenerator<PublicEvent[]> {
    for await (const events of this.audit.all(toFilter(query), query.q))
      yield (await this.names.addTo(events)).map(toPublicEvent);
  }
}

function toFilter({ type, since, until, ...ids }: ExportQuery): AuditFilter {
  const parse = (moment: string | undefined): number | undefined => (moment ? Date.parse(moment) : undefined);
  return { ...ids, types: type ? [type] : undefined, since: parse(since), until: parse(until) };
}
