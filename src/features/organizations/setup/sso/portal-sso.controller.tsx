import { Controller, Post } from '@nestjs/common';
import { Visit } from '../../../../http/pages/visit.js';
import { Visiting } from '../../../../http/pages/visits.js';
import { phrase } from '../../../../platform/i18n/translator.js';
import { ForPortalAdmins } from '../../portal/portal-guard.js';
import { CONFIRMED, Question } from '../../../../http/account/page-parts.js';
import { SetupLinkRefused } from '../links/setup-links.js';
import type { SetupPlace } from '../setup-place.js';
import { Placed } from '../setup-places.js';
import { SetupRefusal } from '../setup-refusal.js';
import { START_AGAIN } from './sso-drafts.js';
import { SsoRoutes } from './sso-routes.js';

const QUESTIONS = {
  off: [
    phrase('Switch off single sign-on?'),
    phrase(
      'Nobody will be able to sign in through your provider, and it will no longer be required. People whose account it made have no password, so they cannot sign in until it is on again.',
    ),
    phrase('Switch off'),
  ],
  delete: [
    phrase('Delete the connection?'),
    phrase(
      'Nobody will be able to sign in through your provider, and it will no longer be required. People keep their accounts. Whoever has no password, which may include you, must set one by a link in the mail.',
    ),
    phrase('Delete'),
  ],
  require: [
    phrase('Require single sign-on?'),
    phrase(
      'Members with an address in your domains who signed in another way must sign in again, through your provider. Guests from other domains are not affected. If your provider ever fails, {company} can undo this.',
    ),
    phrase('Require it'),
  ],
} as const;

const LINK_FAULTS = {
  disabled: START_AGAIN,
  active: phrase('Single sign-on is on already, so a set-up link would open nothing.'),
  too_many: phrase('There are too many set-up links. Revoke one first.'),
};

@Controller('portal/:organization/sso')
@ForPortalAdmins()
export class PortalSsoController extends SsoRoutes {
  @Post('discard')
  discard(@Visiting() visit: Visit, @Placed() place: SetupPlace): Promise<string> {
    return this.page.change(visit, place, 'discarded', (id) => this.drafts.discard(id));
  }

  @Post('on')
  @ForPortalAdmins({ fresh: true })
  switchOn(@Visiting() visit: Visit, @Placed() place: SetupPlace): Promise<string> {
    return this.page.change(visit, place, 'on', (id) => this.sso.switchOn(id, visit.field('provider')));
  }

  @Post('off')
  @ForPortalAdmins({ fresh: true })
  async switchOff(@Visiting() visit: Visit, @Placed() place: SetupPlace): Promise<string> {
    return ask(visit, place, 'off') ?? this.page.change(visit, place, 'off', (id) => this.sso.switchOff(id));
  }

  @Post('delete')
  @ForPortalAdmins({ fresh: true })
  async delete(@Visiting() visit: Visit, @Placed() place: SetupPlace): Promise<string> {
    return ask(visit, place, 'delete') ?? this.page.change(visit, place, 'deleted', (id) => this.sso.delete(id));
  }

  @Post('require')
  @ForPortalAdmins({ fresh: true })
  async require(@Visiting() visit: Visit, @Placed() place: SetupPlace): Promise<string> {
    return (
      ask(visit, place, 'require') ??
      this.page.change(visit, place, 'required', (id) => this.sso.require(id, place.admin!))
    );
  }

  @Post('allow')
  @ForPortalAdmins({ fresh: true })
  allowOthers(@Visiting() visit: Visit, @Placed() place: SetupPlace): Promise<string> {
    return this.page.change(visit, place, 'allowed', (id) => this.sso.allowOthers(id));
  }

  @Post('links')
  @ForPortalAdmins({ fresh: true })
  makeLink(@Visiting() visit: Visit, @Placed() place: SetupPlace): Promise<string> {
    return this.page.attempt(visit, place, async () => {
      const { url } = await place
        .commit(() => this.links.create(place.organization.id))
        .catch((error: unknown) => {
          throw error instanceof SetupLinkRefused ? new SetupRefusal(LINK_FAULTS[error.fault]) : error;
        });
      return this.page.show(visit, place, { linkUrl: url });
    });
  }

  @Post('links/revoke')
  revokeLink(@Visiting() visit: Visit, @Placed() place: SetupPlace): Promise<string> {
    return this.page.change(visit, place, 'revoked', (id) => this.links.revoke(id, visit.field('link')));
  }
}

/** Says what follows. Gives nothing once they have agreed. */
function ask(visit: Visit, place: SetupPlace, action: keyof typeof QUESTIONS): string | undefined {
  if (visit.parameters.has(CONFIRMED)) return undefined;
  const { t, site } = visit;
  const [title, lead, label] = QUESTIONS[action];
  const route = place.route('sso');
  const question = (
    <Question
      title={t(title)}
      lead={t(lead, { company: site.config.brand.name })}
      action={`${route}/${action}`}
      label={t(label)}
      back={route}
    />
  );
  return visit.show(place.frame('sso', question));
}
