import { Controller, Param } from '@nestjs/common';
import { ApiQuery } from '@nestjs/swagger';
import { AccessPreviews } from '../../domain/access/access-previews.js';
import { Apis } from '../../domain/apis/apis.js';
import { ClaimSources, withAdded } from '../../domain/claims/claim-sources.js';
import { personClaims } from '../../domain/claims/person-claims.js';
import type { ClaimTarget } from '../../domain/clients/claim-mapping.js';
import { Clients } from '../../domain/clients/clients.js';
import { withFullScopeNames } from '../../domain/clients/registered-scopes.js';
import { Users } from '../../domain/users/users.js';
import { found, InvalidInput } from '../../platform/errors.js';
import { anyObject, Field, flag, OptionalField, OutputField, text } from '../../platform/input/fields.js';
import { splitWords } from '../../platform/parameters.js';
import { Queried } from './listing.js';
import { Reads } from './routes.js';
import { View } from './view.js';

class ClaimsQuery {
  @Field(text(64)) user_id!: string;
  @OptionalField(text(8000), 'Default: all of the client’s scopes.') scope?: string;
  @OptionalField(text(64), 'As `organization` at /authorize.') organization_id?: string;
}

@View('ClaimsPreview', { nullable: ['refusal', 'id_token', 'userinfo'] })
class ClaimsPreview {
  @OutputField(text(64), 'Why the person would get no token at all.') refusal!: string | null;
  @OutputField(flag) requires_mfa!: boolean;
  @OutputField(text(8000), 'What is left once their roles are taken into account.') scope!: string;
  @OutputField(anyObject) access_token!: object;
  @OutputField(anyObject, 'Null without the scope openid.') id_token!: object | null;
  @OutputField(anyObject, 'Null without the scope openid.') userinfo!: object | null;
}

@Controller('admin/v1/clients/:client_id/claims')
export class ClaimsController {
  constructor(
    private readonly clients: Clients,
    private readonly users: Users,
    private readonly apis: Apis,
    private readonly previews: AccessPreviews,
    private readonly claimSources: ClaimSources,
  ) {}

  @Reads('', 'Show the claims about a person that this client would get, if they consented to all', ClaimsPreview)
  @ApiQuery({ type: ClaimsQuery })
  async preview(
    @Param('client_id') clientId: string,
    @Queried(ClaimsQuery) query: ClaimsQuery,
  ): Promise<ClaimsPreview> {
    const client = found(await this.clients.findStored(clientId), 'client');
    const user = await this.users.get(query.user_id);
    const catalog = await this.apis.catalog();
    const asked = splitWords(withFullScopeNames({ scope: query.scope ?? client.scope }, catalog).scope);
    const foreign = asked.find((scope) => scope !== 'offline_access' && !client.scopes.includes(scope));
    if (foreign) throw InvalidInput.of('scope', `the client is not registered for ${foreign}`);
    const { person, denial, requiresMfa } = await this.previews.of(user, client, query.organization_id);
    const scopes = catalog.permitted(asked, person.roles);
    const added = await this.claimSources.ask({ person, application: client, grantType: 'authorization_code', scopes });
    const claims = (target: ClaimTarget): object => ({
      sub: person.id,
      ...withAdded(personClaims(person, client, target, { scopes }), added, target),
    });
    const lacksRoles = scopes.length === 0 && asked.length > 0 ? 'scope_needs_role' : null;
    return {
      refusal: client.enabled ? (denial?.reason ?? lacksRoles) : 'client_disabled',
      requires_mfa: requiresMfa,
      scope: scopes.join(' '),
      access_token: claims('access_token'),
      id_token: scopes.includes('openid') ? claims('id_token') : null,
      userinfo: scopes.includes('openid') ? claims('userinfo') : null,
    };
  }
}
