import { signInRequest } from './browser.js';
import { addPeople } from './grantkeep.js';
import { mapFewAtOnce } from './requests.js';

/** Jobs for wrk that sign `count` new people in on the page, over and over. Only a right password leads to /account. */
export async function signInJobs(server, count) {
  const usernames = Array.from({ length: count }, (_, n) => `visitor-${n}`);
  await addPeople(server, usernames);
  const jobOf = async (id) => ({
    kind: 'repeat',
    id,
    first: await signInRequest(server, id, 'BLANK'),
    value: '/account',
  });
  return mapFewAtOnce(usernames, jobOf);
}
