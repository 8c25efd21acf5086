import { Injectable } from '@nestjs/common';
import type { Explanation } from '../../../../http/pages/explain.js';
import { Visit } from '../../../../http/pages/visit.js';
import { CONFIRMED, Question } from '../../../../http/account/page-parts.js';
import { attemptSetup, type SetupPlace } from '../setup-place.js';
import { ScimSections } from './scim-sections.js';
import { ScimSetup } from './scim-setup.js';

/** The handlers of the page of SCIM, for any controller that has checked who is there. */
@Injectable()
export class ScimPages {
  constructor(private readonly scim: ScimSetup) {}

  async show(
    visit: Visit,
    place: SetupPlace,
    { problem, token }: { problem?: Explanation; token?: string } = {},
  ): Promise<string> {
    const sections = (
      <ScimSections place={place} state={await this.scim.stateOf(place.organization.id)} token={token} />
    );
    return visit.show(place.frame('scim', sections, problem?.text), problem?.status);
  }

  async issueToken(visit: Visit, place: SetupPlace): Promise<string> {
    const { t } = visit;
    const { id } = place.organization;
    if (!visit.parameters.has(CONFIRMED) && (await this.scim.stateOf(id)).isOn)
      return ask(
        visit,
        place,
        'token',
        t('Replace the token'),
        t('The present token stops working at once. Your provider can send nothing until it has the new one.'),
      );
    return this.attempt(visit, place, async () =>
      this.show(visit, place, { token: await place.commit(() => this.scim.issueToken(id)) }),
    );
  }

  async switchOff(visit: Visit, place: SetupPlace): Promise<string> {
    const { t } = visit;
    if (!visit.parameters.has(CONFIRMED))
      return ask(
        visit,
        place,
        'off',
        t('Switch off'),
        t(
          'People keep their accounts, and those who leave you will no longer be disabled here. Switching it on again makes a new token.',
        ),
      );
    return this.attempt(visit, place, async () => {
      await place.commit(() => this.scim.switchOff(place.organization.id));
      return visit.redirect(visit.url(place.route('scim'), { done: 'off' }));
    });
  }

  private attempt(visit: Visit, place: SetupPlace, handle: () => Promise<string>): Promise<string> {
    return attemptSetup(visit, (problem) => this.show(visit, place, { problem }), handle);
  }
}

function ask(visit: Visit, place: SetupPlace, action: string, label: string, lead: string): string {
  const route = place.route('scim');
  return visit.show(
    place.frame(
      'scim',
      <Question title={label} lead={lead} action={`${route}/${action}`} label={label} back={route} />,
    ),
  );
}
