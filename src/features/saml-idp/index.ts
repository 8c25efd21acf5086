import { SAML_APPS } from './admin/saml-app-collection.js';
import { SamlLogouts1798000000019 } from './logout/migration.js';
import { SamlApps1798000000018 } from './migration.js';

export { SamlIdpModule as default } from './saml-idp.module.js';
export { SamlAppCreated, SamlAppDeleted, SamlAppUpdated } from './apps/saml-app-events.js';
export { SamlAppInput } from './apps/saml-app-input.js';
export { SamlAppStore } from './apps/saml-app-store.js';
export { SamlApps } from './apps/saml-apps.js';
export { ImportedNameIds } from './records/imported-name-ids.js';

export const collections = [SAML_APPS];
export const migrations = [SamlApps1798000000018, SamlLogouts1798000000019];
