import { startScimTarget } from '../../test/support/scim-target.js';

/**
 * A scimmy server for an app that everyone may use. It is never compared on a schedule, which would hide a lost change.
 * While the webhook receiver fails, it takes turns at answering 503 and at doing the work and hanging up.
 */
export async function startTarget(inspector, isFailing) {
  const target = await startScimTarget();
  let calls = 0;
  target.intercept = async (_, answer) => {
    if (!isFailing()) return answer();
    return calls++ % 2 ? { status: 503, headers: { 'retry-after': '1' } } : void (await answer());
  };
  const client_id = 'provisioned';
  await inspector.post('/clients', { client_id, redirect_uris: ['https://provisioned.example.com/callback'] });
  const { url, token } = target;
  const { id } = await inspector.post('/scim-targets', { name: 'Target', url, token, client_id, sync_interval: 0 });
  return Object.assign(target, { id });
}
