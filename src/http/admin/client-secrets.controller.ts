import { Body, Controller, DefaultValuePipe, Param } from '@nestjs/common';
import { clientSecret } from '../../domain/clients/client-input.js';
import { ClientSecrets, secretOf } from '../../domain/clients/client-secrets.js';
import type { StoredSecret } from '../../domain/clients/client.entity.js';
import { Clients } from '../../domain/clients/clients.js';
import { toRfc3339 } from '../../platform/clock.js';
import { mapPage, matches, pageOf, type Page } from '../../platform/database/paging.js';
import { found } from '../../platform/errors.js';
import { OptionalField, OutputField, text, time } from '../../platform/input/fields.js';
import { PatchBody } from '../../platform/input/input.pipe.js';
import { parsePatch, type MergePatch } from '../../platform/input/parse.js';
import { Usage } from '../../platform/usage/usage.js';
import { ListQuery, Queried } from './listing.js';
import { Creates, Deletes, Lists, Patches } from './routes.js';
import { View } from './view.js';

class SecretEndInput {
  @OptionalField(time, 'When it stops working. Default: never.') expires_at?: string | null;
}

class SecretInput extends SecretEndInput {
  @OptionalField(clientSecret, 'Generated unless given, and shown once.') client_secret?: string;
}

@View('Secret', { nullable: ['expires_at', 'last_used_at'], sometimes: ['client_secret'] })
class SecretView extends SecretInput {
  @OutputField(text(64)) id!: string;
  @OutputField(time) created_at!: string;
  @OutputField(time) last_used_at!: string | null;
}

@Controller('admin/v1/clients/:client_id/secrets')
export class ClientSecretsController {
  constructor(
    private readonly clients: Clients,
    private readonly secrets: ClientSecrets,
    private readonly usage: Usage,
  ) {}

  @Lists('', 'List a client’s secrets, oldest first', SecretView)
  async list(@Param('client_id') clientId: string, @Queried() query: ListQuery): Promise<Page<SecretView>> {
    const secrets = found(await this.clients.findStored(clientId), 'client').secrets.filter(({ id }) =>
      matches(query, id),
    );
    return mapPage(
      pageOf(secrets, query, ({ created_at, id }) => `${created_at} ${id}`),
      await this.viewer(secrets),
    );
  }

  @Creates('', 'Add a secret beside the others', SecretInput, SecretView)
  async create(
    @Param('client_id') clientId: string,
    @Body(new DefaultValuePipe({})) input: SecretInput,
  ): Promise<SecretView> {
    const { stored, clear } = await this.secrets.add(clientId, input.client_secret, endOf(input));
    return { ...(await this.viewer([]))(stored), client_secret: clear };
  }

  @Patches(':id', 'Set when a secret ends', SecretEndInput, SecretView)
  async update(
    @Param('client_id') clientId: string,
    @Param('id') id: string,
    @PatchBody(SecretEndInput) patch: MergePatch<SecretEndInput>,
  ): Promise<SecretView> {
    const { expires_at } = secretOf(found(await this.clients.findStored(clientId), 'client'), id);
    const input = parsePatch(SecretEndInput, { expires_at: toRfc3339(expires_at) }, patch);
    const secret = await this.secrets.setEnd(clientId, id, endOf(input));
    return (await this.viewer([secret]))(secret);
  }

  @Deletes(':id', 'Remove a secret. The tokens that it earned live on, unless you revoke the client')
  delete(@Param('client_id') clientId: string, @Param('id') id: string): Promise<void> {
    return this.secrets.remove(clientId, id);
  }

  private async viewer(secrets: StoredSecret[]): Promise<(secret: StoredSecret) => SecretView> {
    const lastUse = await this.usage.lastUses(secrets.map(({ id }) => id));
    return ({ id, created_at, expires_at }) => ({
      id,
      created_at: toRfc3339(created_at),
      expires_at: toRfc3339(expires_at),
      last_used_at: toRfc3339(lastUse(id)),
    });
  }
}

function endOf({ expires_at }: SecretEndInput): number | null {
  return expires_at ? Date.parse(expires_at) : null;
}
