import { unique } from './api.js';
import { ruleFor, TOKEN_EXCHANGE } from './exchange.js';

/** A person who holds a role through a group, an API with a scope that needs that role, and an app for both. */
export async function createEntitled(server, clientFields = {}) {
  const [role, open, guarded] = [unique('role'), unique('read'), unique('approve')];
  await server.create('/roles', { name: role });
  const group = await server.create('/groups', { name: unique('group'), roles: [role] });
  const api = await server.createApi([open, { name: guarded, required_roles: [role] }]);
  const client = await server.createClient({ scope: `openid groups roles ${open} ${guarded}`, ...clientFields });
  const user = await server.createUser({ groups: [group.name] });
  const signIn = (scope) => server.passwordTokens(client, user, { scope });
  return {
    role,
    group,
    api,
    client,
    user,
    open,
    guarded,
    signIn,
    membership: `/groups/${group.id}/members/${user.id}`,
  };
}

/** A service that may trade tokens for `source` for tokens with `scope`. */
export function createExchanger(server, source, target, scope) {
  const token_exchange_rules = [ruleFor(source, target, scope)];
  return server.createClient({ grant_types: [TOKEN_EXCHANGE, 'client_credentials'], scope, token_exchange_rules });
}
