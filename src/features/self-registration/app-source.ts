import { Injectable } from '@nestjs/common';
import { Apis } from '../../domain/apis/apis.js';
import type { Catalog } from '../../domain/apis/catalog.js';
import { ClientSources, type ClientSource } from '../../domain/clients/client-sources.js';
import { toClient, type Client } from '../../domain/clients/client.js';
import { callerNetwork } from '../../domain/credentials/network.js';
import { Throttle } from '../../domain/credentials/throttle.js';
import { RefusalAdvice } from '../../domain/insights/refusal-advice.js';
import { Issuer } from '../../platform/config/issuer.js';
import { Database } from '../../platform/database/database.js';
import { extend } from '../../platform/extend.js';
import { isDocumentUrl } from './app-ids.js';
import { AppStore } from './app-store.js';
import { MetadataDocuments } from './metadata-documents.js';
import { openApis, openScopes } from './open-apis.js';
import { OurNames } from './our-names.js';
import { generationOf } from './self-registered-app.entity.js';

const UNUSED_ASSERTIONS_PER_NETWORK = 100;

/** Presents self-registered apps to the core as clients, on the terms that the APIs give them now. */
@Injectable()
export class AppSource implements ClientSource {
  readonly metadata = {
    registration_endpoint: this.issuer.url('/register'),
    client_id_metadata_document_supported: true,
  };

  constructor(
    private readonly database: Database,
    private readonly store: AppStore,
    private readonly documents: MetadataDocuments,
    private readonly ourNames: OurNames,
    private readonly apis: Apis,
    private readonly issuer: Issuer,
    private readonly throttle: Throttle,
    sources: ClientSources,
    advice: RefusalAdvice,
  ) {
    sources.add('self-registered', this);
    advice.addAll({
      client_metadata_invalid: [
        'An app’s registration was refused. {cause}',
        'Its maker must change it, or you can register the app yourself.',
      ],
      client_document_unusable: [
        'The app’s metadata document could not be used. {cause}',
        'Its publisher must mend it. A host in your own network needs GRANTKEEP_PRIVATE_HOSTS.',
      ],
    });
  }

  async isOpen(): Promise<boolean> {
    return openApis(await this.apis.catalog()).length > 0;
  }

  async find(clientId: string): Promise<Client | undefined> {
    const app = await this.store.find(clientId);
    if (!app) return undefined;
    const { client_id, metadata, secret, status, created_at } = app;
    const catalog = await this.apis.catalog();
    const url = isDocumentUrl(client_id) ? client_id : undefined;
    if (url !== undefined && this.isOurs(url, catalog)) return undefined;
    const apis = openApis(catalog, metadata.redirect_uris, url);
    const enabled = status !== 'blocked' && apis.length > 0;
    const client = toClient({
      client_id,
      registration: { ...metadata, enabled, require_pkce: true, scope: openScopes(apis).join(' ') },
      secrets: secret ? [secret] : [],
      generation: generationOf(app),
      version: 1,
      created_at,
    });
    const imitates = !this.database.inTransaction && (await this.ourNames.areImitatedBy(metadata.client_name));
    return extend(client, { selfRegistered: { publisher: url && new URL(url).host, imitates } });
  }

  async resolve(clientId: string): Promise<Client | undefined> {
    if (isDocumentUrl(clientId)) {
      const catalog = await this.apis.catalog();
      if (this.isOurs(clientId, catalog) || openApis(catalog, [], clientId).length === 0) return undefined;
      await this.documents.refresh(clientId, catalog);
    }
    return this.find(clientId);
  }

  /** Anyone can have an unused app, and each assertion may cost us a stored `jti` and a fetch of keys. */
  async admitAssertion(clientId: string): Promise<void> {
    if ((await this.store.find(clientId))?.status !== 'unused') return;
    await this.throttle.take({ key: ['unused assertions', callerNetwork()], max: UNUSED_ASSERTIONS_PER_NETWORK });
  }

  async revoke(clientId: string): Promise<boolean> {
    const revoked = await this.store.edit(clientId, async (app) => {
      await this.store.endTokens(app, 'revoked_by_admin');
      return true;
    });
    return revoked ?? false;
  }

  /** An ID token's audience is the client's id, so an API with that identifier could take one for an access token. */
  private isOurs(url: string, catalog: Catalog): boolean {
    return (
      url === this.issuer.id ||
      url.startsWith(this.issuer.url('/')) ||
      catalog.withIdentifier(catalog.identifierOf(url)) !== undefined
    );
  }
}
