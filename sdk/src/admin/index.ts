export { AdminError, type AdminErrorCode, type FieldError } from './admin-error.js';
export { createAdminClient, type AdminClient, type AdminClientOptions } from './create-admin-client.js';
export { etagOf } from './etags.js';
export type { Schema } from './routes.js';
