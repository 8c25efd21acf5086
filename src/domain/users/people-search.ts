import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database } from '../../platform/database/database.js';
import type { Page, PageRequest } from '../../platform/database/paging.js';
import { cursorAt, placeIn, type Place } from '../../platform/database/searching.js';
import { pace } from '../../platform/pace.js';
import { PeopleFilters, type PeopleFilter, type PeopleSet } from './people-filters.js';
import { comparePlaces, isUnique, KEYS, placeOf, wantedBy, type Wanted } from './search-order.js';
import { SearchReads, withWord } from './search-reads.js';
import { User } from './user.entity.js';

/** A filter that lets no more people through is searched whole. */
const FEW = 5000;
/** How many entries a page may pass over before it ends short, and how many of those after reading the person. */
const MAX_PASSED = 5000;
const MAX_READ_IN_VAIN = 1000;
const MAX_ENTRIES_PER_READ = 1000;

interface Search {
  wanted: Wanted;
  sets: PeopleSet[];
  from: Place;
  limit: number;
}

/**
 * Finds people by words and filters, with work for each page that does not grow with the store. Its two ways give the
 * same order, so a cursor outlives a group's growing from few to many.
 */
@Injectable()
export class PeopleSearch {
  private readonly rows = this.database.table(User);

  constructor(
    private readonly database: Database,
    private readonly filters: PeopleFilters,
    private readonly reads: SearchReads,
  ) {}

  async page(request: PageRequest & PeopleFilter): Promise<Page<User>> {
    const { q, cursor, limit } = request;
    const wanted = wantedBy(q);
    const from = cursor === undefined ? { index: 0 } : placeIn(cursor, KEYS.length + wanted.leads.length);
    const search = { wanted, from, limit, sets: await this.filters.setsOf(request) };
    const few = await this.smallest(search.sets);
    return few === undefined ? this.walk(search) : this.searchWhole(search, search.sets[few]!);
  }

  private async searchWhole({ wanted, sets, from, limit }: Search, few: PeopleSet): Promise<Page<User>> {
    const others = sets.filter((set) => set !== few);
    const lead = Math.max(from.index - KEYS.length, 0);
    const found: { id: string; place: Place }[] = [];
    for (const user of await this.reads.everyoneIn(few, others, 2 * FEW)) {
      const place = placeOf(user, wanted, lead);
      if (place && comparePlaces(place, from) > 0) found.push({ id: user.id, place });
      await pace();
    }
    const page = found.sort((a, b) => comparePlaces(a.place, b.place)).slice(0, limit);
    const users = await this.byId(page);
    return {
      items: page.flatMap(({ id }) => users.get(id) ?? []),
      next_cursor: found.length > limit ? cursorAt(page.at(-1)!.place) : null,
    };
  }

  /** Through one index after another. One order for all would have to sort every match to find the first page. */
  private async walk({ wanted, sets, from, limit }: Search): Promise<Page<User>> {
    const items: User[] = [];
    let [passed, readInVain] = [0, 0];
    for (let place: Place | undefined = from; place;) {
      const index: number = place.index;
      const take = Math.max(limit + 1 - items.length, Math.min(passed, MAX_ENTRIES_PER_READ));
      const entries = await this.reads.entriesAfter(place, wanted, sets, take);
      const users = await this.byId(entries.filter(({ fits }) => fits));
      for (const { text, id, fits } of entries) {
        const here: Place = { index, after: [text, isUnique(index) ? '' : id] };
        const user = users.get(id);
        const own = user && placeOf(user, wanted, Math.max(index - KEYS.length, 0));
        const isFound = own !== undefined && comparePlaces(own, here) === 0;
        const isOver = isFound
          ? items.length === limit
          : ++passed > MAX_PASSED || (fits && ++readInVain > MAX_READ_IN_VAIN);
        if (isOver) return { items, next_cursor: cursorAt(place) };
        if (isFound) items.push(user!);
        place = here;
      }
      if (entries.length < take) place = await this.startAfter(index, wanted);
    }
    return { items, next_cursor: null };
  }

  /** The words are read once, by the term that the fewest people have. */
  private async startAfter(index: number, { prefix, leads }: Wanted): Promise<Place | undefined> {
    if (prefix === '' || index >= KEYS.length) return undefined;
    if (index + 1 < KEYS.length) return { index: index + 1 };
    if (leads.length === 0) return undefined;
    const rarest = leads.length > 1 ? await this.smallest(leads.map(withWord)) : 0;
    return { index: KEYS.length + (rarest ?? 0) };
  }

  /** Which of the sets is smallest, if any has few people. A short count comes first, since it mostly settles that. */
  private async smallest(sets: PeopleSet[]): Promise<number | undefined> {
    for (const most of [200, FEW]) {
      const sizes: number[] = [];
      for (const set of sets) sizes.push(await this.reads.sizeOf(set, most + 1));
      const least = Math.min(...sizes);
      if (least <= most) return sizes.indexOf(least);
    }
    return undefined;
  }

  private async byId(people: { id: string }[]): Promise<Map<string, User>> {
    const users = people.length === 0 ? [] : await this.rows.find({ id: In(people.map(({ id }) => id)) });
    return new Map(users.map((user) => [user.id, user]));
  }
}
