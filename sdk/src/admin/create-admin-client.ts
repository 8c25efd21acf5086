import { createTokenClient, limitsOf, type TokenClientOptions } from '../client/create-token-client.js';
import type { Limits } from '../limited-fetch.js';
import { urlSetting } from '../settings.js';
import { AdminConnection, type CallOptions } from './admin-connection.js';
import { itemsOf } from './paging.js';
import type { Answer, Arguments, DownloadRoute, Item, JsonRoute, ListRoute, Method } from './routes.js';

export interface AdminClientOptions extends Omit<TokenClientOptions, 'resource'> {
  /** For each `download`, its body included. Default one hour and 4 GiB. */
  downloadLimits?: Partial<Limits>;
}

type Call<M extends Method> = <R extends JsonRoute<M>>(route: R, ...rest: Arguments<R, M>) => Promise<Answer<R, M>>;

/** Routes are written as in the OpenAPI file, without `/admin/v1`. A refusal rejects with an `AdminError`. */
export interface AdminClient {
  get: Call<'get'>;
  post: Call<'post'>;
  put: Call<'put'>;
  /** The body is a JSON merge patch (RFC 7396): objects merge, lists are replaced, and `null` resets a field. */
  patch: Call<'patch'>;
  delete: Call<'delete'>;
  /** Every item of a list, page after page. */
  list: <R extends ListRoute>(route: R, ...rest: Arguments<R, 'get'>) => AsyncGenerator<Item<R>, void, undefined>;
  /** An export, whose `body` streams. */
  download: <R extends DownloadRoute>(route: R, ...rest: Arguments<R, 'get'>) => Promise<Response>;
}

const DOWNLOAD_LIMITS: Limits = { timeout: 3600, maxBytes: 4 * 1024 ** 3 };

/** Makes no call until the first use, and needs no closing. */
export function createAdminClient(options: AdminClientOptions): AdminClient {
  const resource = `${urlSetting('issuer', options.issuer).replace(/\/+$/, '')}/admin/v1`;
  const connect = (fetchLimits?: Partial<Limits>): AdminConnection =>
    new AdminConnection(resource, createTokenClient({ ...options, resource, fetchLimits }));
  const api = connect(options.fetchLimits);
  const downloads = connect(limitsOf('downloadLimits', DOWNLOAD_LIMITS, options.downloadLimits));
  const call = (method: string) => (route: string, given?: CallOptions) => api.json(method, route, given);

  const client: Record<keyof AdminClient, (route: string, given?: CallOptions) => unknown> = {
    get: call('GET'),
    post: call('POST'),
    put: call('PUT'),
    patch: call('PATCH'),
    delete: call('DELETE'),
    list: (route, given) => itemsOf(api, route, given),
    download: (route, given) => downloads.send('GET', route, given),
  };
  // The OpenAPI file vouches for the shapes of the answers. They are not checked again here.
  return client as unknown as AdminClient;
}
