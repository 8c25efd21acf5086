import { Outcome } from '../../../../http/account/page-parts.js';
import { Injectable } from '@nestjs/common';
import { callbackUrlOf } from '../../../../domain/connections/upstream/upstream-provider.js';
import type { Explanation } from '../../../../http/pages/explain.js';
import { Visit } from '../../../../http/pages/visit.js';
import { Issuer } from '../../../../platform/config/issuer.js';
import { phrase } from '../../../../platform/i18n/translator.js';
import { SamlDrafts } from '../../../saml-upstream/index.js';
import { LinksSection } from '../links/links-section.js';
import { SetupLinks } from '../links/setup-links.js';
import { attemptSetup, type SetupPlace } from '../setup-place.js';
import { SsoRecords, type SsoState } from './sso-records.js';
import { SsoStatus } from './sso-status.js';
import { SsoSteps } from './sso-steps.js';
import { SsoSwitch } from './sso-switch.js';

const OUTCOMES = {
  drafted: phrase(
    'The settings are saved. They are not in force until they have passed a trial and you switch them on.',
  ),
  discarded: phrase('The changes have been discarded.'),
  on: phrase('Single sign-on is on.'),
  off: phrase('Single sign-on is off.'),
  deleted: phrase('The connection has been deleted.'),
  required: phrase('Single sign-on is now required.'),
  allowed: phrase('Single sign-on is no longer required.'),
  revoked: phrase('The set-up link has been revoked.'),
};

export type SsoOutcome = keyof typeof OUTCOMES;

/** Shows the page of single sign-on, and shows it again when one of its forms is refused. */
@Injectable()
export class SsoPage {
  constructor(
    private readonly records: SsoRecords,
    private readonly sso: SsoSwitch,
    private readonly links: SetupLinks,
    private readonly saml: SamlDrafts,
    private readonly issuer: Issuer,
  ) {}

  async show(
    visit: Visit,
    place: SetupPlace,
    { problem, linkUrl }: { problem?: Explanation; linkUrl?: string } = {},
  ): Promise<string> {
    const { organization, admin } = place;
    const state = await this.records.stateOf(organization.id);
    const links = admin && (
      <LinksSection
        route={place.route('sso')}
        links={await this.links.of(organization.id)}
        canMake={!state.connection?.enabled}
        url={linkUrl}
      />
    );
    const content = (
      <>
        <Outcome of={OUTCOMES} />
        {linkUrl && links}
        {admin && state.connection && (
          <SsoStatus place={place} state={state} obstacle={await this.sso.obstacleToRequiring(state, admin)} />
        )}
        <SsoSteps
          place={place}
          state={state}
          ours={this.ourSide(visit, state)}
          replacesProvider={await this.sso.replacesProvider(state)}
        />
        {!linkUrl && links}
      </>
    );
    return visit.show(place.frame('sso', content, problem?.text), problem?.status);
  }

  attempt(visit: Visit, place: SetupPlace, handle: () => Promise<string>): Promise<string> {
    return attemptSetup(visit, (problem) => this.show(visit, place, { problem }), handle);
  }

  /** Commits `write`, and leads back to the page. */
  change(
    visit: Visit,
    place: SetupPlace,
    done: SsoOutcome | undefined,
    write: (organizationId: string) => Promise<void>,
  ): Promise<string> {
    return this.attempt(visit, place, async () => {
      await place.commit(() => write(place.organization.id));
      return visit.redirect(visit.url(place.route('sso'), { done }));
    });
  }

  private ourSide({ t }: Visit, state: SsoState): [string, string][] {
    if (state.present?.type !== 'saml')
      return [[t('Redirect URI'), callbackUrlOf(this.issuer, { id: state.connectionId })]];
    const { entityId, acsUrl, metadataUrl } = this.saml.ourSideOf(this.records.candidateOf(state, state.present));
    return [
      [t('Entity ID'), entityId],
      [t('Reply URL (ACS)'), acsUrl],
      [t('Our metadata, if your provider takes it'), metadataUrl],
    ];
  }
}
