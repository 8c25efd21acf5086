import { Controller, Header, NotFoundException, Post, Req } from '@nestjs/common';
import type { FastifyRequest } from 'fastify';
import { Apis } from '../../domain/apis/apis.js';
import { ClientSecrets } from '../../domain/clients/client-secrets.js';
import { usesSecret } from '../../domain/clients/client.js';
import { Throttle } from '../../domain/credentials/throttle.js';
import { ForAnyone } from '../../http/authentication/access.js';
import { TakesJson } from '../../http/authentication/body.js';
import { Clock, toSeconds } from '../../platform/clock.js';
import { splitWords } from '../../platform/parameters.js';
import { newAppId } from './app-ids.js';
import { invalidMetadata, readAppMetadata, MAX_METADATA_BYTES } from './app-metadata.js';
import { AppStore } from './app-store.js';
import { limitNewcomers } from './newcomer-limit.js';
import { openApis, openScopes } from './open-apis.js';

/** RFC 7591 §3. */
@Controller()
export class RegisterController {
  constructor(
    private readonly store: AppStore,
    private readonly apis: Apis,
    private readonly secrets: ClientSecrets,
    private readonly throttle: Throttle,
    private readonly clock: Clock,
  ) {}

  /** The answer holds what was registered (§3.2.1), which is how the app learns what was dropped. */
  @Post('register')
  @ForAnyone()
  @TakesJson(MAX_METADATA_BYTES)
  @Header('cache-control', 'no-store')
  async register(@Req() { body }: FastifyRequest): Promise<object> {
    const catalog = await this.apis.catalog();
    if (openApis(catalog).length === 0) throw new NotFoundException();
    const metadata = readAppMetadata(body, 'client_secret_basic', (uri) => openApis(catalog, [uri]).length > 0);
    const apis = openApis(catalog, metadata.redirect_uris);
    if (apis.length === 0)
      throw invalidMetadata('No one API admits all of these redirect URIs.', 'invalid_redirect_uri');
    await limitNewcomers(this.throttle);

    const client_id = newAppId();
    const secret = usesSecret(metadata) ? this.secrets.make(client_id) : undefined;
    await this.store.add(client_id, { metadata, secret: secret?.stored ?? null });

    const { scope } = body as { scope?: unknown };
    const offered = new Set(openScopes(apis).map((name) => catalog.shortNameOf(name)));
    const kept = typeof scope === 'string' ? splitWords(scope).filter((name) => offered.has(name)) : [];
    return {
      client_id,
      client_id_issued_at: toSeconds(this.clock.now()),
      ...(secret && { client_secret: secret.clear, client_secret_expires_at: 0 }),
      ...metadata,
      response_types: ['code'],
      ...(kept.length > 0 && { scope: kept.join(' ') }),
    };
  }
}
