import { SelfRegisteredClients1798000000035 } from './migration.js';

export { SelfRegistrationModule as default } from './self-registration.module.js';

export const migrations = [SelfRegisteredClients1798000000035];
