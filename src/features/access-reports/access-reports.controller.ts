import { Controller, Param, type StreamableFile } from '@nestjs/common';
import { Downloads, fileOf } from '../../http/admin/downloads.js';
import { ListQuery, Queried } from '../../http/admin/listing.js';
import { Lists } from '../../http/admin/routes.js';
import type { Page } from '../../platform/database/paging.js';
import { oneOf, OptionalField, text } from '../../platform/input/fields.js';
import { pace } from '../../platform/pace.js';
import { ACCESS_FORMATS } from './access-formats.js';
import { AccessReports, type AccessReport } from './access-reports.js';
import { AccessView } from './access-view.js';

const ROWS_PER_READ = 500;
const LINES = 'One person and app on each line';

class AccessExportQuery {
  @OptionalField(oneOf(Object.keys(ACCESS_FORMATS)), 'Default: csv.') format?: keyof typeof ACCESS_FORMATS;
  @OptionalField(text(255), 'As in the list.') q?: string;
}

@Controller('admin/v1')
export class AccessReportsController {
  constructor(private readonly reports: AccessReports) {}

  @Lists('users/:id/access', 'List the apps that a person may use, and why', AccessView)
  async ofUser(@Param('id') id: string, @Queried() query: ListQuery): Promise<Page<AccessView>> {
    return (await this.reports.ofPerson(id))(query);
  }

  @Downloads('users/:id/access/export', 'Download the apps that a person may use', AccessExportQuery, LINES)
  async exportOfUser(
    @Param('id') id: string,
    @Queried(AccessExportQuery) query: AccessExportQuery,
  ): Promise<StreamableFile> {
    return download(await this.reports.ofPerson(id), query);
  }

  @Lists('clients/:client_id/access', 'List the people who may use an app, and why', AccessView)
  async ofClient(@Param('client_id') id: string, @Queried() query: ListQuery): Promise<Page<AccessView>> {
    return (await this.reports.ofApp(id))(query);
  }

  @Downloads('clients/:client_id/access/export', 'Download the people who may use an app', AccessExportQuery, LINES)
  async exportOfClient(
    @Param('client_id') id: string,
    @Queried(AccessExportQuery) query: AccessExportQuery,
  ): Promise<StreamableFile> {
    return download(await this.reports.ofApp(id), query);
  }

  @Lists('saml-apps/:id/access', 'List the people who may use a SAML app, and why', AccessView)
  ofSamlApp(@Param('id') id: string, @Queried() query: ListQuery): Promise<Page<AccessView>> {
    return this.ofClient(id, query);
  }

  @Downloads('saml-apps/:id/access/export', 'Download the people who may use a SAML app', AccessExportQuery, LINES)
  exportOfSamlApp(
    @Param('id') id: string,
    @Queried(AccessExportQuery) query: AccessExportQuery,
  ): Promise<StreamableFile> {
    return this.exportOfClient(id, query);
  }
}

/** The first page is read before the answer starts, so that a search which is refused is still a 400. */
async function download(report: AccessReport, { format = 'csv', q }: AccessExportQuery): Promise<StreamableFile> {
  let page = await report({ limit: ROWS_PER_READ, q });
  async function* batches(): AsyncGenerator<AccessView[]> {
    yield page.items;
    while (page.next_cursor !== null) {
      await pace();
      page = await report({ limit: ROWS_PER_READ, q, cursor: page.next_cursor });
      yield page.items;
    }
  }
  return fileOf(`access.${format}`, ACCESS_FORMATS[format], batches());
}
