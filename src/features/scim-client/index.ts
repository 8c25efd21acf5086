import { SCIM_TARGETS } from './admin/scim-target-collection.js';
import { ScimTargets1798000000032 } from './migration.js';

export { ScimClientModule as default } from './scim-client.module.js';
export const collections = [SCIM_TARGETS];
export const migrations = [ScimTargets1798000000032];
