import { Injectable } from '@nestjs/common';
import { Throttle } from '../../../domain/credentials/throttle.js';
import { Group } from '../../../domain/users/group.entity.js';
import type { Person } from '../../../domain/users/person.js';
import type { User } from '../../../domain/users/user.entity.js';
import { duration } from '../../../http/pages/times.js';
import { HOUR } from '../../../platform/clock.js';
import { Throttled } from '../../../platform/errors.js';
import { phrase, type Translate } from '../../../platform/i18n/translator.js';
import { PersonMail, inUtc } from '../../../domain/users/person-mail.js';
import { Deciders } from '../owners/deciders.js';
import { requestRoute } from '../routes.js';
import { nameAndUsername } from '../rules.js';
import { GroupRequest, type RequestStatus } from './group-request.entity.js';

/** Past this, requests only show on the owner's account page. */
const MAILS_TO_OWNER_AN_HOUR = 30;

const SUBJECTS: Partial<Record<RequestStatus, string>> = {
  approved: phrase('Your request for {group} was approved'),
  denied: phrase('Your request for {group} was denied'),
  expired: phrase('Your request for {group} has expired'),
};

@Injectable()
export class RequestMails {
  constructor(
    private readonly mail: PersonMail,
    private readonly deciders: Deciders,
    private readonly throttle: Throttle,
  ) {}

  async tellOwners(request: GroupRequest, person: Person, group: Group): Promise<void> {
    for (const owner of await this.deciders.usableOwners([group])) {
      if (owner.id === person.id || !this.mail.reaches(owner) || !(await this.takeTurn(owner))) continue;
      await this.mail.send(owner, (t) => ({
        subject: t('A request for {group} waits for you', { group: group.name }),
        paragraphs: [
          t('{person} asks to be in {group} for {duration}.', {
            person: nameAndUsername(person),
            group: group.name,
            duration: duration({ t }, request.duration),
          }),
          t('Their reason: {reason}', { reason: request.reason }),
        ],
        label: t('Review the request'),
        route: requestRoute(request.id),
        closing: t('You get this mail as an owner of the group. Opening the link decides nothing.'),
      }));
    }
  }

  tellRequester(
    { id, status, comment, membership_expires_at: end }: GroupRequest,
    person: Person,
    group: Group,
  ): Promise<void> {
    const outcome = (t: Translate): string => {
      if (status !== 'approved') return t('Your access has not changed.');
      return end === null
        ? t('Your membership has no end.')
        : t('Your membership ends on {time}.', { time: inUtc(t, end) });
    };
    return this.mail.send(person, (t) => ({
      subject: t(SUBJECTS[status]!, { group: group.name }),
      paragraphs: [outcome(t), ...(comment === null ? [] : [t('Comment: {comment}', { comment })])],
      label: t('See the request'),
      route: requestRoute(id),
      closing: t('If you did not ask for this group, tell your administrator.'),
    }));
  }

  private async takeTurn({ id }: User): Promise<boolean> {
    const limit = { key: ['access-request-mails', id], max: MAILS_TO_OWNER_AN_HOUR, window: HOUR };
    try {
      await this.throttle.assertOpen(limit);
    } catch (error) {
      if (error instanceof Throttled) return false;
      throw error;
    }
    // One mail too many in a race is better than a request that fails.
    await this.throttle.count({ ...limit, max: Infinity });
    return true;
  }
}
