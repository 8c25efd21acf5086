import { Controller } from '@nestjs/common';
import { ApiQuery } from '@nestjs/swagger';
import { Impacts, type Impact } from '../../../domain/insights/impacts.js';
import { MAX_COUNTED } from '../../../platform/database/counting.js';
import { InvalidInput } from '../../../platform/errors.js';
import { count, flag, OptionalField, OutputField, record, text, time, words } from '../../../platform/input/fields.js';
import { Queried } from '../listing.js';
import { Reads } from '../routes.js';
import { View } from '../view.js';

class ImpactQuery {
  @OptionalField(text(64), 'Alone, or with client_id.') user_id?: string;
  @OptionalField(text(200)) client_id?: string;
  @OptionalField(text(64)) group_id?: string;
  @OptionalField(text(64)) organization_id?: string;
  @OptionalField(text(128)) role?: string;
  @OptionalField(text(64)) api_id?: string;
  @OptionalField(words, 'With api_id: counts only the clients that hold one of these scopes.') scope?: string;
}

@View('Impact', {
  sometimes: [
    'users',
    'managed_users',
    'users_to_disable',
    'sessions',
    'authorizations',
    'api_keys',
    'clients',
    'groups',
    'at_least',
    'service',
  ],
})
class ImpactView {
  @OutputField(count, 'People who use the client, are in the group or organization, or hold the role.') users?: number;
  @OutputField(count, 'People whom the organization manages.') managed_users?: number;
  @OutputField(count, 'Those of them whom deleting it would disable, since they are in no other.')
  users_to_disable?: number;
  @OutputField(count) sessions?: number;
  @OutputField(count, 'Of the person, or for the API, if there are any.') api_keys?: number;
  @OutputField(count, 'A client’s own tokens are not stored, and so not counted.') authorizations?: number;
  @OutputField(count, 'Clients that the person uses, the group guards, or that hold the role or a scope of the API.')
  clients?: number;
  @OutputField(count, 'Groups that hold the role.') groups?: number;
  @OutputField(flag, `True where counting stopped at ${MAX_COUNTED}, so that there may be more.`) at_least?: boolean;
  @OutputField(
    record({ token_lifetime: count, last_used_at: time }, ['token_lifetime']),
    'For a client that no one signs in to: how many seconds its tokens last, and when it last got one.',
  )
  service?: object;
}

@Controller('admin/v1/impact')
export class ImpactController {
  constructor(private readonly impacts: Impacts) {}

  @Reads('', 'Count what revoking, disabling or deleting something would end', ImpactView)
  @ApiQuery({ type: ImpactQuery })
  read(@Queried(ImpactQuery) query: ImpactQuery): Promise<Impact> {
    const { user_id, client_id, group_id, organization_id, role, api_id, scope } = query;
    if ([user_id ?? client_id, group_id, organization_id, role, api_id].filter(Boolean).length !== 1) {
      throw InvalidInput.of(
        'query',
        'must have one of: user_id; client_id; both of those; group_id; role; api_id; organization_id',
      );
    }
    if (scope !== undefined && !api_id) throw InvalidInput.of('scope', 'needs api_id');
    if (user_id) return this.impacts.ofUser(user_id, client_id);
    if (client_id) return this.impacts.ofClient(client_id);
    if (group_id) return this.impacts.ofGroup(group_id);
    if (organization_id) return this.impacts.ofOrganization(organization_id);
    return role ? this.impacts.ofRole(role) : this.impacts.ofApi(api_id!, scope?.split(' '));
  }
}
