import { applyDecorators, Controller, HttpCode, Param, Post } from '@nestjs/common';
import { ApiResponse } from '@nestjs/swagger';
import { AUTH_METHODS } from '../../domain/clients/client-input.js';
import { ListQuery, Queried } from '../../http/admin/listing.js';
import { Deletes, Lists, Operation, Reads, TO_WRITE } from '../../http/admin/routes.js';
import { View } from '../../http/admin/view.js';
import { toRfc3339 } from '../../platform/clock.js';
import type { Page } from '../../platform/database/paging.js';
import { found } from '../../platform/errors.js';
import { flag, listOf, oneOf, OptionalField, OutputField, text, time } from '../../platform/input/fields.js';
import { isDocumentUrl } from './app-ids.js';
import { AppModeration } from './app-moderation.js';
import { AppStore } from './app-store.js';
import { OurNames } from './our-names.js';
import { APP_STATUSES, SelfRegisteredApp, type AppStatus } from './self-registered-app.entity.js';

@View('SelfRegisteredClient', { nullable: ['publisher'] })
class SelfRegisteredClientView {
  @OutputField(text(200)) client_id!: string;
  @OutputField(text(200), 'As the app gave it. Nobody has checked it.') client_name!: string;
  @OutputField(text(255), 'The host of its metadata document. Null where it came by /register.') publisher!:
    string | null;
  @OutputField(flag, 'Its name resembles the company’s, or that of one of its apps.') imitates!: boolean;
  @OutputField(listOf(text(2000), 20)) redirect_uris!: string[];
  @OutputField(listOf(text(64), 2)) grant_types!: string[];
  @OutputField(oneOf(AUTH_METHODS)) token_endpoint_auth_method!: string;
  @OutputField(oneOf(APP_STATUSES), 'It is unused until someone first authorizes it.') status!: AppStatus;
  @OutputField(time) created_at!: string;
}

class SelfRegisteredClientQuery extends ListQuery {
  @OptionalField(oneOf(APP_STATUSES)) status?: AppStatus;
}

function Moderates(verb: string, summary: string): MethodDecorator {
  return applyDecorators(
    Operation(Post(`:client_id/${verb}`), summary, TO_WRITE),
    HttpCode(200),
    ApiResponse({ status: 200, description: 'Done', type: SelfRegisteredClientView }),
  );
}

@Controller('admin/v1/self-registered-clients')
export class SelfRegisteredClientsController {
  constructor(
    private readonly store: AppStore,
    private readonly moderation: AppModeration,
    private readonly ourNames: OurNames,
  ) {}

  @Lists('', 'List the apps that registered themselves', SelfRegisteredClientView, SelfRegisteredClientQuery)
  async list(
    @Queried(SelfRegisteredClientQuery) query: SelfRegisteredClientQuery,
  ): Promise<Page<SelfRegisteredClientView>> {
    const page = await this.store.list(query, query.status);
    return { ...page, items: await Promise.all(page.items.map((app) => this.show(app))) };
  }

  @Reads(':client_id', 'Read a self-registered app', SelfRegisteredClientView)
  async read(@Param('client_id') clientId: string): Promise<SelfRegisteredClientView> {
    return this.show(found(await this.store.find(clientId), 'self-registered client'));
  }

  @Moderates('block', 'Block a self-registered app, and end its tokens and consents')
  async block(@Param('client_id') clientId: string): Promise<SelfRegisteredClientView> {
    return this.show(await this.moderation.block(clientId));
  }

  @Moderates('unblock', 'Let people authorize a blocked app again')
  async unblock(@Param('client_id') clientId: string): Promise<SelfRegisteredClientView> {
    return this.show(await this.moderation.unblock(clientId));
  }

  @Deletes(':client_id', 'Delete a self-registered app, with its tokens and consents')
  delete(@Param('client_id') clientId: string): Promise<void> {
    return this.moderation.delete(clientId);
  }

  private async show({
    client_id,
    metadata,
    status,
    created_at,
  }: SelfRegisteredApp): Promise<SelfRegisteredClientView> {
    const { jwks, jwks_uri, ...shown } = metadata;
    return {
      client_id,
      ...shown,
      publisher: isDocumentUrl(client_id) ? new URL(client_id).host : null,
      imitates: await this.ourNames.areImitatedBy(metadata.client_name),
      status,
      created_at: toRfc3339(created_at),
    };
  }
}
