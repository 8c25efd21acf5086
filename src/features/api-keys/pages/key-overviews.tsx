import { Injectable } from '@nestjs/common';
import { AccessPolicy } from '../../../domain/access/access-policy.js';
import { Apis } from '../../../domain/apis/apis.js';
import type { Person } from '../../../domain/users/person.js';
import { PersonalDataSources } from '../../../domain/users/personal-data-sources.js';
import { HomeSections } from '../../../http/account/home-sections.js';
import { toKeyView } from '../admin/key-view.js';
import { ApiKeys } from '../api-keys.js';
import { keyQuestion, scopesOpenTo } from '../key-rules.js';
import { KeysSection, type KeyOverview } from './key.pages.js';

/** A person's keys, for their own pages and the download of their data. */
@Injectable()
export class KeyOverviews {
  constructor(
    private readonly keys: ApiKeys,
    private readonly apis: Apis,
    private readonly policy: AccessPolicy,
    sections: HomeSections,
    personalData: PersonalDataSources,
  ) {
    sections.add('API keys', async ({ person }) => {
      const { keys, offers } = await this.of(person);
      return keys.length + offers.length > 0 ? <KeysSection count={keys.length} /> : undefined;
    });
    personalData.add('api_keys', async (id) => {
      const held = await keys.of(id);
      return held.length > 0 ? held.map(toKeyView) : undefined;
    });
  }

  async of(person: Person): Promise<KeyOverview> {
    if (person.external) return { keys: [], offers: [] };
    const catalog = await this.apis.catalog();
    const offers = catalog.apis
      .map((api) => ({ api, scopes: scopesOpenTo(person, api, catalog) }))
      .filter(({ scopes }) => scopes.length > 0)
      .sort((a, b) => a.api.name.localeCompare(b.api.name));
    const keys: KeyOverview['keys'] = [];
    for (const held of await this.keys.of(person.id)) {
      const denial = await this.policy.denialByOurRules(keyQuestion(person, held.key));
      const open = denial ? [] : scopesOpenTo(person, held.api, catalog).map(({ name }) => name);
      keys.push({ ...held, usable: held.key.scopes.filter((name) => open.includes(name)) });
    }
    return { keys, offers };
  }
}
