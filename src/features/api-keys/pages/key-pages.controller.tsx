import { Controller, Get, Post } from '@nestjs/common';
import { AccessDenied, messageFor } from '../../../domain/access/access-denied.js';
import { isCurable } from '../../../domain/access/organization-access.js';
import type { SignedInPerson } from '../../../domain/sessions/sessions.js';
import type { Person } from '../../../domain/users/person.js';
import { Caller, ForPeople } from '../../../http/authentication/access.js';
import { attempt, Mistake, type Explanation } from '../../../http/pages/explain.js';
import { Visit } from '../../../http/pages/visit.js';
import { Visiting } from '../../../http/pages/visits.js';
import { CureNeeded } from '../../../http/sign-in/organization-steps.js';
import { splitWords } from '../../../platform/parameters.js';
import { ApiKeys } from '../api-keys.js';
import { KeyMaker, type KeyOrder } from '../key-maker.js';
import { KeyMistake, KEYS_ROUTE } from '../key-rules.js';
import { KeyOverviews } from './key-overviews.js';
import { KeysPage, NewKeyPage } from './key.pages.js';

@Controller('account/api-keys')
@ForPeople()
export class KeyPagesController {
  constructor(
    private readonly keys: ApiKeys,
    private readonly maker: KeyMaker,
    private readonly overviews: KeyOverviews,
  ) {}

  @Get()
  list(@Visiting() visit: Visit, @Caller() { person }: SignedInPerson): Promise<string> {
    return this.show(visit, person);
  }

  @Post()
  @ForPeople({ fresh: true })
  make(@Visiting() visit: Visit, @Caller() who: SignedInPerson): Promise<string> {
    const { person } = who;
    return attempt(
      visit,
      (problem) => this.show(visit, person, problem),
      async () => {
        try {
          return visit.show(<NewKeyPage person={person} made={await this.maker.make(who, orderIn(visit))} />);
        } catch (error) {
          if (error instanceof KeyMistake) throw new Mistake(visit.t(error.message, error.values));
          if (!(error instanceof AccessDenied)) throw error;
          if (isCurable(error.denial)) throw new CureNeeded(error.denial, who);
          visit.site.refusals.note(KEYS_ROUTE, error);
          return this.show(visit, person, {
            text: messageFor(error) ?? visit.t('You may not have an API key. Ask an administrator.'),
            status: 403,
          });
        }
      },
    );
  }

  @Post('revoke')
  async revoke(@Visiting() visit: Visit, @Caller() { person }: SignedInPerson): Promise<string> {
    if ((await this.keys.revoke({ id: visit.field('id'), user_id: person.id }, 'revoked_by_owner')) === 0)
      return this.show(visit, person, {
        text: visit.t('You have no such key. It may have ended already.'),
        status: 404,
      });
    return visit.redirect(visit.url(KEYS_ROUTE, { done: 'revoked' }));
  }

  private async show(visit: Visit, person: Person, problem?: Explanation): Promise<string> {
    return visit.show(
      <KeysPage person={person} {...await this.overviews.of(person)} error={problem?.text} />,
      problem?.status,
    );
  }
}

function orderIn(visit: Visit): KeyOrder {
  const lifetime = visit.field('lifetime');
  return {
    name: visit.field('name').trim().toWellFormed(),
    resource: visit.field('resource'),
    scopes: splitWords(visit.parameters.all('scope').join(' ')),
    lifetime: /^\d+$/.test(lifetime) ? Number(lifetime) : NaN,
  };
}
