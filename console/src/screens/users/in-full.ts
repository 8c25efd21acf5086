import type { Schemas } from '../../api/client';
import { fullName } from '../../ui/format';

/** For the moment at which the help desk checks who is calling. */
export function inFull(user: Schemas['User']): string {
  const full = fullName(user);
  return full ? `${full} (${user.username})` : user.username;
}
