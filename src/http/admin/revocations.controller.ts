import { Body, Controller } from '@nestjs/common';
import { Clients } from '../../domain/clients/clients.js';
import { MAX_TOKEN_LENGTH } from '../../domain/tokens/access-tokens.js';
import { Authorizations } from '../../domain/tokens/authorizations.js';
import { Revoker } from '../../domain/tokens/revoker.js';
import { Users } from '../../domain/users/users.js';
import { Clock, toRfc3339 } from '../../platform/clock.js';
import { found, InvalidInput } from '../../platform/errors.js';
import { flag, OptionalField, OutputField, text, time, writeOnly } from '../../platform/input/fields.js';
import { PARSE } from '../../platform/input/input.pipe.js';
import { parseInput } from '../../platform/input/parse.js';
import { Creates, TO_REVOKE } from './routes.js';
import { View } from './view.js';

class Targets {
  @OptionalField(text(64)) authorization_id?: string;
  @OptionalField(text(200), 'Alone: all of the client’s tokens. With user_id: those for that person.')
  client_id?: string;
  @OptionalField(text(64), 'Alone: all of the person’s tokens, API keys and sessions.') user_id?: string;
}

class RevocationInput extends Targets {
  @OptionalField(writeOnly(text(MAX_TOKEN_LENGTH)), 'An access token, an API key, or a refresh token and its family.')
  token?: string;

  static [PARSE](body: unknown): RevocationInput {
    const input = parseInput(RevocationInput, body);
    assertNoBlankHolder(body as Record<string, unknown>);
    return input;
  }
}

@View('Revocation', { sometimes: ['authorization_id', 'client_id', 'user_id'] })
class RevocationView extends Targets {
  @OutputField(flag, 'False if the token or authorization was unknown or dead already.') revoked!: boolean;
  @OutputField(time) created_at!: string;
}

@Controller('admin/v1/revocations')
export class RevocationsController {
  constructor(
    private readonly revoker: Revoker,
    private readonly authorizations: Authorizations,
    private readonly clients: Clients,
    private readonly users: Users,
    private readonly clock: Clock,
  ) {}

  @Creates(
    '',
    'Revoke by token, authorization, client, user, or client and user',
    RevocationInput,
    RevocationView,
    TO_REVOKE,
  )
  async create(@Body() input: RevocationInput): Promise<RevocationView> {
    const { token, ...targets } = input;
    return { ...targets, revoked: await this.revoke(input), created_at: toRfc3339(this.clock.now()) };
  }

  private async revoke({ token, authorization_id: id, client_id, user_id }: RevocationInput): Promise<boolean> {
    if ([token, id, client_id ?? user_id].filter(Boolean).length !== 1) {
      throw InvalidInput.of(
        'body',
        'must have one of: token; authorization_id; client_id; user_id; client_id and user_id',
      );
    }
    if (token) return this.revoker.revokeToken(token);
    if (id) return (await this.authorizations.end({ id }, 'revoked_by_admin')) > 0;
    if (client_id && user_id) {
      found(await this.clients.find(client_id), 'client');
      return (await this.revoker.revokeApp(user_id, client_id)) > 0;
    }
    await (client_id ? this.clients.revoke(client_id) : this.users.revoke(user_id!, 'revoked_by_admin'));
    return true;
  }
}

/** Elsewhere null means absent. Here a script's failed look-up would widen one pair to all of a client or a person. */
function assertNoBlankHolder({ client_id, user_id }: Record<string, unknown>): void {
  if (client_id && user_id === null)
    throw InvalidInput.of('user_id', 'is null. Leave it out to revoke the whole client');
  if (user_id && client_id === null)
    throw InvalidInput.of('client_id', 'is null. Leave it out to revoke the whole user');
}
