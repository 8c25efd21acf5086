import { sha256 } from '../../platform/crypto/secrets.js';
import { hostOf, isSurelyLoopback, parseHostPattern, portOf } from '../../platform/outbound/hosts.js';
import { admitsFewer, apiGeneration } from './api-generation.js';
import { Api } from './api.entity.js';

const SCHEME = /^[a-z][a-z\d+.-]*:$/;

export function listedHostProblem(entry: string): string | undefined {
  if ((SCHEME.test(entry) && !/^https?:$/.test(entry)) || parseHostPattern(entry, false)) return undefined;
  return 'must be like app.example.com, *.example.com, localhost, or an app’s scheme such as cursor:';
}

/** An empty list admits all. */
export function isHostListed({ self_registered_hosts: listed }: Api, url: URL): boolean {
  if (!listed?.length) return true;
  if (!/^https?:$/.test(url.protocol)) return listed.includes(url.protocol);
  const hosts = isSurelyLoopback(hostOf(url)) ? [hostOf(url), 'localhost'] : [hostOf(url)];
  return listed.some((entry) => hosts.some((host) => parseHostPattern(entry, false)?.(host, portOf(url))));
}

/** Whether a member of these groups may give a self-registered app access to the API. */
export function isOpenToMember({ self_registered_groups: listed }: Api, groups: { id: string }[]): boolean {
  return !listed?.length || groups.some(({ id }) => listed.includes(id));
}

/** Carried by self-registered apps' tokens for the API, so that narrowing their terms leaves other apps alone. */
export function selfRegisteredGeneration(api: Api): string {
  return sha256(`self-registered ${apiGeneration(api)} ${api.self_registered_generation ?? ''}`).slice(0, 22);
}

export function narrowsSelfRegistered(before: Api, after: Api): boolean {
  return (
    before.allow_self_registered_clients &&
    (!after.allow_self_registered_clients ||
      admitsFewer(before.self_registered_groups ?? [], after.self_registered_groups ?? []) ||
      admitsFewer(before.self_registered_hosts ?? [], after.self_registered_hosts ?? []))
  );
}
