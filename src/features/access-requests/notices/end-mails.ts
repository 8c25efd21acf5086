import { Injectable } from '@nestjs/common';
import { fullName, type Person } from '../../../domain/users/person.js';
import type { Translate } from '../../../platform/i18n/translator.js';
import { PersonMail, inUtc } from '../../../domain/users/person-mail.js';
import { nameAndUsername } from '../rules.js';
import type { PlaceKind } from './end-notice.entity.js';
import type { EndingPlace } from './ending-places.js';

export interface EndingMember {
  person: Person;
  ends_at: number;
}

@Injectable()
export class EndMails {
  constructor(private readonly mail: PersonMail) {}

  tellMember({ person, ends_at }: EndingMember, place: EndingPlace): Promise<void> {
    const route = place.askAt(person);
    return this.mail.send(
      person,
      (t) => ({
        subject: t('Your membership of {name} ends soon', { name: place.name }),
        paragraphs: [
          t('Your membership ends on {time}.', { time: inUtc(t, ends_at) }),
          route === undefined
            ? t('If you need it for longer, ask an administrator.')
            : t('If you need it for longer, ask for more time.'),
        ],
        label: route === undefined ? t('Go to your account') : t('Ask for more time'),
        route: route ?? '/account',
        closing: t('If nobody acts, the access ends by itself.'),
      }),
      { bulk: true },
    );
  }

  /** One mail each for `total` ends, of which it names some. */
  async tellThoseInCharge(place: EndingPlace, kind: PlaceKind, named: EndingMember[], total: number): Promise<void> {
    // A customer's admins do not learn the usernames of the company's staff.
    const nameOf = (t: Translate, person: Person): string =>
      kind === 'group' ? nameAndUsername(person) : (fullName(person) ?? person.email ?? t('A member'));
    for (const reader of await place.inCharge()) {
      if (total === 1 && named[0]?.person.id === reader.id) continue;
      await this.mail.send(
        reader,
        (t) => ({
          subject: t('Memberships of {name} end soon', { name: place.name }),
          paragraphs: [
            ...named.map(({ person, ends_at }) =>
              t('{person}: ends on {time}', { person: nameOf(t, person), time: inUtc(t, ends_at) }),
            ),
            ...(total > named.length ? [t('And {count} more.', { count: total - named.length })] : []),
          ],
          label: t('Review the members'),
          route: place.membersRoute,
          closing: t('If nobody acts, the access ends by itself.'),
        }),
        { bulk: true },
      );
    }
  }
}
