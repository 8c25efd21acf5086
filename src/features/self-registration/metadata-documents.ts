import { Injectable } from '@nestjs/common';
import type { Catalog } from '../../domain/apis/catalog.js';
import type { AuthMethod } from '../../domain/clients/client-input.js';
import { callerNetwork } from '../../domain/credentials/network.js';
import { Throttle } from '../../domain/credentials/throttle.js';
import { Clock, SECOND } from '../../platform/clock.js';
import { Unavailable } from '../../platform/errors.js';
import { OAuthError } from '../../platform/oauth-error.js';
import { Outbound } from '../../platform/outbound.js';
import { CallFailed, objectIn, type Answer } from '../../platform/outbound/call.js';
import { Semaphore } from '../../platform/semaphore.js';
import { destinationName, readAppMetadata, type AppMetadata, MAX_METADATA_BYTES } from './app-metadata.js';
import { AppStore } from './app-store.js';
import { freshnessOf } from './freshness.js';
import { limitNewcomers } from './newcomer-limit.js';
import { openApis } from './open-apis.js';
import type { SelfRegisteredApp } from './self-registered-app.entity.js';

const TIMEOUT = 5 * SECOND;
const MAX_AT_ONCE = 32;
const REFETCHES_PER_NETWORK = 300;
const METHODS: AuthMethod[] = ['private_key_jwt', 'none'];

/** draft-ietf-oauth-client-id-metadata-document: a client whose id is the URL of its own metadata. */
@Injectable()
export class MetadataDocuments {
  private readonly running = new Map<string, Promise<void>>();
  /** Apart, so that slow newcomers cannot hold up the apps that people use. */
  private readonly lanes = {
    known: new Semaphore(MAX_AT_ONCE, MAX_AT_ONCE),
    new: new Semaphore(MAX_AT_ONCE, MAX_AT_ONCE),
  };

  constructor(
    private readonly store: AppStore,
    private readonly outbound: Outbound,
    private readonly throttle: Throttle,
    private readonly clock: Clock,
  ) {}

  /** Resolves once the stored copy is fresh. A failure changes nothing, and a stale copy is never used in its place. */
  async refresh(url: string, catalog: Catalog): Promise<void> {
    const known = await this.store.find(url);
    if (known && (known.status === 'blocked' || known.fresh_until > this.clock.now())) return;
    const isInUse = known?.status === 'authorized';
    if (!this.running.has(url)) {
      await (isInUse
        ? this.throttle.take({ key: ['document fetches', callerNetwork()], max: REFETCHES_PER_NETWORK })
        : limitNewcomers(this.throttle));
    }
    let fetching = this.running.get(url);
    if (!fetching) {
      fetching = this.lanes[isInUse ? 'known' : 'new']
        .run(() => this.fetch(url, catalog, isInUse))
        .finally(() => this.running.delete(url));
      this.running.set(url, fetching);
    }
    await fetching;
  }

  private async fetch(url: string, catalog: Catalog, isInUse: boolean): Promise<void> {
    // Another request may have fetched it while this one was being counted.
    if (((await this.store.find(url))?.fresh_until ?? 0) > this.clock.now()) return;
    const answer = await this.download(url, isInUse);
    const document = objectIn(answer);
    // §6.1. A page that is no document at all is more likely its publisher's mishap.
    if (isInUse && typeof document.client_id === 'string' && document.client_id !== url)
      await this.store.edit(url, (app) => this.disown(app));
    const metadata = readDocument(url, document, catalog);
    const fields = { metadata, fresh_until: this.clock.now() + freshnessOf(answer.headers, this.clock.now()) };
    const saved = await this.store.edit(url, async (app) => {
      if (app.status === 'authorized' && isAnotherApp(app.metadata, metadata))
        await this.store.endAccess(app, 'document_changed');
      return this.store.save(app, fields);
    });
    if (!saved) await this.store.add(url, fields);
  }

  /** Unused again, so that further requests in its name are a newcomer's and leave no event. */
  private async disown(app: SelfRegisteredApp): Promise<void> {
    if (app.status !== 'authorized') return;
    await this.store.endAccess(app, 'document_changed');
    await this.store.save(app, { status: 'unused' });
  }

  private async download(url: string, isInUse: boolean): Promise<Answer> {
    const headers = { accept: 'application/json' };
    const answer = await this.outbound
      .request(url, { source: 'stranger', headers, timeout: TIMEOUT, maxBytes: MAX_METADATA_BYTES })
      .catch((error: unknown) => {
        if (error instanceof CallFailed) return error;
        throw error;
      });
    if (!(answer instanceof CallFailed) && answer.status === 200) return answer;
    const mayPass = answer instanceof CallFailed || answer.status >= 500 || answer.status === 429;
    // `invalid_client` would make an app throw its tokens away over its publisher's bad minute.
    if (isInUse && mayPass)
      throw new Unavailable('The metadata document of this client cannot be fetched just now.', 10);
    // The cause is for admins alone: it would tell a stranger which names lead into our network.
    throw unusable(
      url,
      `It must be served with status 200, from a public address, within ${TIMEOUT / SECOND} seconds and ${MAX_METADATA_BYTES} bytes.`,
      answer instanceof CallFailed ? answer.message : `The server answered ${answer.status}.`,
    );
  }
}

function readDocument(url: string, document: Record<string, unknown>, catalog: Catalog): AppMetadata {
  if (document.client_id !== url) throw unusable(url, 'It must be a JSON object whose client_id is its own URL.');
  const { response_types: types } = document;
  if (Array.isArray(types) && !types.includes('code')) throw unusable(url, 'response_types must hold code.');
  const given = { ...document, token_endpoint_auth_method: chooseMethod(url, document) };
  try {
    return readAppMetadata(given, 'none', (uri) => openApis(catalog, [uri], url).length > 0);
  } catch (error) {
    throw error instanceof OAuthError ? unusable(url, error.message) : error;
  }
}

/** §4.1 and §5. Of a list of methods, the one that the document prefers, or else the strongest that we have. */
function chooseMethod(url: string, document: Record<string, unknown>): AuthMethod {
  const preferred = document.token_endpoint_auth_method ?? undefined;
  const offered = document.token_endpoint_auth_methods_supported ?? [preferred ?? 'none'];
  if (!Array.isArray(offered) || (preferred !== undefined && !offered.includes(preferred)))
    throw unusable(url, 'token_endpoint_auth_methods_supported must be a list that holds its preferred method.');
  const isShared = (method: unknown): boolean => typeof method === 'string' && method.startsWith('client_secret');
  if (offered.some(isShared) || 'client_secret' in document || 'client_secret_expires_at' in document)
    throw unusable(url, 'It is public, so it can have no secret. Use none or private_key_jwt.');
  const method = METHODS.find((one) => one === preferred) ?? METHODS.find((one) => offered.includes(one));
  if (!method) throw unusable(url, 'Its method of authentication must be none or private_key_jwt.');
  return method;
}

/** People allowed a name, some destinations and a way of proving itself. Keys may rotate. */
function isAnotherApp(before: AppMetadata, after: AppMetadata): boolean {
  const known = new Set(before.redirect_uris.map(destinationName));
  return (
    before.client_name !== after.client_name ||
    before.token_endpoint_auth_method !== after.token_endpoint_auth_method ||
    before.jwks_uri !== after.jwks_uri ||
    after.redirect_uris.some((uri) => !known.has(destinationName(uri)))
  );
}

function unusable(client_id: string, advice: string, cause: string = advice): OAuthError {
  return new OAuthError('invalid_client', `The metadata document of this client cannot be used. ${advice}`, {
    reason: 'client_document_unusable',
    details: { client_id, cause },
  });
}
