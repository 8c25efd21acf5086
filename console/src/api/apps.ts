import { path } from '../ui/format';
import { api, ApiError, data, type Schemas } from './client';

/** An app of either kind. They share their ids, so a record's `client_id` may name a SAML app. */
export interface App {
  id: string;
  name: string;
  isSaml: boolean;
  isSelfRegistered?: boolean;
}

function ofClient({ client_id, client_name }: Schemas['Client']): App {
  return { id: client_id, name: client_name ?? client_id, isSaml: false };
}

function ofSamlApp({ id, name }: Schemas['SamlApp']): App {
  return { id, name, isSaml: true };
}

export function screenOf({ id, isSaml, isSelfRegistered }: App): string {
  if (isSelfRegistered) return `/self-registered-clients?q=${encodeURIComponent(id)}`;
  return isSaml ? path`/saml-apps/${id}` : path`/clients/${id}`;
}

export async function readApp(id: string): Promise<App> {
  try {
    return ofClient(await data(api.GET('/admin/v1/clients/{client_id}', { params: { path: { client_id: id } } })));
  } catch (error) {
    if (!(error instanceof ApiError && error.status === 404)) throw error;
    // No SAML app has an id of either form.
    if (/^(self~|https:\/\/)/.test(id)) {
      const params = { path: { client_id: id } };
      const { client_name } = await data(api.GET('/admin/v1/self-registered-clients/{client_id}', { params }));
      return { id, name: `${client_name} (unverified)`, isSaml: false, isSelfRegistered: true };
    }
    return ofSamlApp(await data(api.GET('/admin/v1/saml-apps/{id}', { params: { path: { id } } })));
  }
}

/** Up to `limit` of each kind, so that many of one never hide the other. */
export async function findApps(q: string, limit: number): Promise<App[]> {
  const params = { query: { q, limit } };
  const [clients, samlApps] = await Promise.all([
    data(api.GET('/admin/v1/clients', { params })),
    data(api.GET('/admin/v1/saml-apps', { params })),
  ]);
  return [...clients.items.map(ofClient), ...samlApps.items.map(ofSamlApp)];
}
