import { AccessRequests1798000000030 } from './migration.js';

export { AccessRequestsModule as default } from './access-requests.module.js';

export const migrations = [AccessRequests1798000000030];
