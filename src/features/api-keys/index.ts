import { ApiKeys1798000000036 } from './migration.js';

export { ApiKeysModule as default } from './api-keys.module.js';

export const migrations = [ApiKeys1798000000036];
