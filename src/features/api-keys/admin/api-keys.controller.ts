import { Controller, Param } from '@nestjs/common';
import { Users } from '../../../domain/users/users.js';
import { ListQuery, Queried } from '../../../http/admin/listing.js';
import { Deletes, Lists, TO_REVOKE } from '../../../http/admin/routes.js';
import { matches, pageOf, type Page } from '../../../platform/database/paging.js';
import { NotFound } from '../../../platform/errors.js';
import { ApiKeys } from '../api-keys.js';
import { ApiKeyView, toKeyView } from './key-view.js';

@Controller('admin/v1/users/:id/api-keys')
export class ApiKeysController {
  constructor(
    private readonly users: Users,
    private readonly keys: ApiKeys,
  ) {}

  @Lists('', 'List a person’s API keys', ApiKeyView)
  async list(@Param('id') id: string, @Queried() query: ListQuery): Promise<Page<ApiKeyView>> {
    await this.users.get(id);
    const keys = (await this.keys.of(id)).map(toKeyView).filter((one) => matches(query, one.name, one.api_name));
    return pageOf(keys, query, (one) => one.id);
  }

  @Deletes(':key_id', 'Revoke an API key', TO_REVOKE)
  async revoke(@Param('id') user_id: string, @Param('key_id') id: string): Promise<void> {
    if ((await this.keys.revoke({ id, user_id }, 'revoked_by_admin')) === 0) throw new NotFound('API key');
  }
}
