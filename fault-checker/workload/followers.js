import { pathToFileURL } from 'node:url';
import * as todaysSdk from 'grantkeep-sdk';
import { buildRelease } from '../system/releases.js';
import { audienceOf } from './workload.js';

/**
 * Services that follow the revocation list with the SDK: one for each node, and one that changes node at every poll.
 * In an upgrade, one more keeps the SDK of the old release.
 */
export async function startFollowers({ nodes, issuer, store }, { upgradeFrom }) {
  const urlOf = (node) => (node.drained ? nodes.find((other) => !other.drained) : node).url;
  const roaming =
    (turn = 0) =>
    () =>
      urlOf(nodes[turn++ % nodes.length]);
  const routes = {
    ...Object.fromEntries(nodes.map((node) => [`follower of ${node.name}`, () => urlOf(node)])),
    'roaming follower': roaming(),
    ...(store.proxy && { 'follower through HAProxy': () => `http://${store.proxy.env.HTTP_BIND}` }),
  };
  const start = async (name, route, { createVerifier }) => {
    const errors = [];
    const onError = (error) => void errors.push(error.message);
    const viaRoute = (url, init) => fetch(url.replace(issuer, route()), init);
    const options = { issuer, audience: audienceOf('jwt'), fetch: viaRoute, startTimeout: 60, onError };
    const verifier = await createVerifier(options);
    return {
      name,
      errors,
      listSize: () => verifier.health().listSize,
      verdictOn: (token) =>
        verifier.verify(token.text).then(
          () => 'accepted',
          (error) => error.reason,
        ),
    };
  };
  const followers = await Promise.all(Object.entries(routes).map(([name, route]) => start(name, route, todaysSdk)));
  if (!upgradeFrom) return followers;
  const oldSdk = await import(pathToFileURL(await buildRelease(upgradeFrom, 'sdk')));
  return [...followers, await start('follower with the old SDK', roaming(), oldSdk)];
}
