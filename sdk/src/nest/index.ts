export { callerOfSocket } from './connections.js';
export { AccessToken, Claims, Public, Roles, Scopes } from './decorators.js';
export { GrantkeepGuard } from './guard.js';
export { GrantkeepModule } from './module.js';
export type { GrantkeepAsyncOptions, GrantkeepModuleOptions } from './options.js';
export type { MessageRefusal } from './refusals.js';
export { withTokens, type MessageSender } from './with-tokens.js';
