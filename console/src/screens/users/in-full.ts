import type { Schemas } from '../../api/client';

/** For the moment at which the help desk checks who is calling. */
export function inFull({ name, given_name, family_name, username }: Schemas['User']): string {
  const full = name ?? [given_name, family_name].filter(Boolean).join(' ');
  return full ? `${full} (${username})` : username;
}
