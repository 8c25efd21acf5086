import { Controller, Get, Post } from '@nestjs/common';
import type { JSX } from 'preact';
import { Applications } from '../../../domain/access/applications.js';
import { Login } from '../../../domain/login/login.js';
import { Domains } from '../../../domain/organizations/domains.js';
import { Organizations } from '../../../domain/organizations/organizations.js';
import { proofOf, type SignedInPerson } from '../../../domain/sessions/sessions.js';
import { ForBrowsers } from '../../../http/authentication/access.js';
import { Freshness, SignInNeeded } from '../../../http/authentication/freshness.js';
import { assertShownTo } from '../../../http/authentication/shown-to.js';
import { attempt, type Explanation } from '../../../http/pages/explain.js';
import { Flows, flowToApp, TO_ACCOUNT, withOwnSignIn, type Flow } from '../../../http/pages/flows.js';
import { MessagePage } from '../../../http/pages/message.page.js';
import { PageRoutes } from '../../../http/pages/page-routes.js';
import { Visit } from '../../../http/pages/visit.js';
import { Visiting, Visits } from '../../../http/pages/visits.js';
import { SignInFlow } from '../../../http/sign-in/sign-in-flow.js';
import { Database } from '../../../platform/database/database.js';
import { InvalidInput } from '../../../platform/errors.js';
import { actAs } from '../../../platform/request-context.js';
import { fromLink, NewAccountStep, WayInForms, WaysIn, type NewAccount } from '../../sign-up/index.js';
import { AcceptForm, EndedPage, InvitationPage } from './invitation.pages.js';
import { INVITATION_ROUTE, InvitationEnded, Invitations, type OpenedInvitation } from './invitations.js';
import { Invitees, type InviteeStep } from './invitees.js';

const FINISH_ROUTE = `${INVITATION_ROUTE}/finish`;

interface Scene {
  visit: Visit;
  opened: OpenedInvitation;
  next: InviteeStep;
}

/** Where an invitation's link leads. Every request judges the invitation and the person anew. */
@Controller(INVITATION_ROUTE)
@ForBrowsers()
export class InvitationController {
  constructor(
    private readonly database: Database,
    private readonly invitations: Invitations,
    private readonly invitees: Invitees,
    private readonly organizations: Organizations,
    private readonly domains: Domains,
    private readonly applications: Applications,
    private readonly newAccount: NewAccountStep,
    private readonly waysIn: WaysIn,
    private readonly login: Login,
    private readonly signInFlow: SignInFlow,
    private readonly freshness: Freshness,
    private readonly flows: Flows,
    private readonly visits: Visits,
    routes: PageRoutes,
  ) {
    routes.add(INVITATION_ROUTE);
  }

  @Get()
  open(@Visiting() visit: Visit): Promise<string> {
    return this.staging(visit, (scene) => this.show(scene));
  }

  @Post()
  createAccount(@Visiting() visit: Visit): Promise<string> {
    return this.staging(visit, async (scene) =>
      scene.next.step === 'create_account'
        ? this.newAccount.submit(scene.visit, await this.accountFor(scene))
        : this.showInstead(scene),
    );
  }

  @Post('accept')
  accept(@Visiting() arriving: Visit): Promise<string> {
    return this.staging(arriving, async (scene) => {
      const { visit, opened, next } = scene;
      const { t } = visit;
      if (next.step !== 'accept') return this.showInstead(scene);
      try {
        await this.invitations.accept(opened.invitation, next.person.id);
      } catch (error) {
        if (!(error instanceof InvalidInput)) throw error;
        return this.show(scene, {
          text: t('The organization has too many members, or you are in too many organizations.'),
          status: 409,
        });
      }
      const onward = await this.destinationOf(opened);
      const label = onward.app === undefined ? t('Continue') : t('Continue to {app}', { app: onward.app });
      const text = t('You are now a member of {organization}.', { organization: opened.organization.name });
      return visit.show(
        <MessagePage title={t('Invitation accepted')} text={text} way={{ label, url: this.flows.nextUrl(onward) }} />,
      );
    });
  }

  @Post('finish')
  addWayIn(@Visiting() arriving: Visit): Promise<string> {
    return this.staging(arriving, async (scene, who) => {
      const { visit, next } = scene;
      if (next.step !== 'own_way_in' || !who) return this.showInstead(scene);
      if (!(visit.field('passkey') ? next.mayHavePasskey : next.mayHavePassword)) return this.showInstead(scene);
      return attempt(
        visit,
        (problem) => this.show(scene, problem),
        async () => {
          const way = await this.waysIn.read(visit, next.person);
          const stored = await this.database.transaction(async () => {
            const person = await this.login.lockPersonOf(proofOf(who));
            if (!person) throw new SignInNeeded(false);
            return this.waysIn.store(visit, person, way);
          });
          return this.waysIn.enter(visit, next.person.username, stored);
        },
      );
    });
  }

  private async staging(
    arriving: Visit,
    handle: (scene: Scene, who?: SignedInPerson) => Promise<string>,
  ): Promise<string> {
    const token = fromLink(arriving, INVITATION_ROUTE, 'token');
    const { afresh, locales } = arriving.flow;
    // Someone who has asked for another account is met as if nobody were signed in.
    // So is a newcomer, whose form was shown to no account.
    const isNewcomer = arriving.request.method === 'POST' && arriving.request.routeOptions.url === INVITATION_ROUTE;
    const isSwitching = isNewcomer || (afresh === true && arriving.flow.signedIn === undefined);
    const visit = this.visits.within(arriving, {
      next: INVITATION_ROUTE,
      parameters: { token },
      locales,
      ...(isSwitching && { afresh: true }),
    });
    try {
      const who = isSwitching ? undefined : await this.signInFlow.signedIn(visit);
      if (who) {
        assertShownTo(visit.request, who.person.id);
        actAs({ user_id: (visit.shownTo = who.person.id) });
      }
      const opened = await this.invitations.withToken(token);
      await this.visits.dress(visit, opened.organization.id);
      const next = await this.invitees.nextStep(opened, who);
      if (who && next.step === 'own_way_in' && !this.freshness.isFresh(who.session.auth_time))
        return visit.redirect(
          this.flows.url('/sign-in', { ...visit.flow, afresh: true, confirming: true, loginHint: who.person.username }),
        );
      return await handle({ visit, opened, next }, who);
    } catch (error) {
      if (!(error instanceof InvitationEnded)) throw error;
      return visit.show(<EndedPage end={error.end} />, 410);
    }
  }

  /** For a form that no longer fits. */
  private showInstead(scene: Scene): Promise<string> {
    return this.show(scene, { text: scene.visit.t('Nothing was changed.'), status: 409 });
  }

  private async show(scene: Scene, problem?: Explanation): Promise<string> {
    const { visit, opened, next } = scene;
    const { t, flow } = visit;
    const page = (note: string | undefined, body?: JSX.Element, withPasskey?: boolean): string =>
      visit.show(
        <InvitationPage opened={opened} note={note} error={problem?.text} withPasskey={withPasskey}>
          {body}
        </InvitationPage>,
        problem?.status,
      );
    const button = (label: string, url: string): JSX.Element => (
      <a class="button primary" href={url}>
        {label}
      </a>
    );
    const signIn = button(t('Sign in'), this.flows.url('/sign-in', { ...flow, loginHint: opened.invitation.email }));
    switch (next.step) {
      case 'create_account':
        return this.newAccount.show(visit, await this.accountFor(scene), problem);
      case 'sign_in':
        return page(t('Sign in with that address to accept it.'), signIn);
      case 'sign_in_at_provider':
        return page(t('Sign in through your organization to accept it.'), signIn);
      case 'switch_account':
        return page(
          t('You are signed in as {username}, which is another account.', { username: next.person.username }),
          button(
            t('Continue as {email}', { email: opened.invitation.email }),
            this.flows.nextUrl({ ...flow, afresh: true }),
          ),
        );
      case 'confirm_address':
        return page(
          t('Confirm this address in your profile, then open the invitation again.'),
          button(t('Go to your account'), visit.url('/account/profile')),
        );
      case 'own_sign_in':
        return page(
          t(
            'You came through another organization’s sign-in, which does not count here. Use your own password or passkey.',
          ),
          button(t('Sign in'), this.flows.url('/sign-in', withOwnSignIn(flow))),
        );
      case 'needs_mailed_link':
        return page(
          t('You need a password or a passkey of your own. Open the invitation that was mailed to you to set one up.'),
        );
      case 'own_way_in': {
        const options = next.mayHavePasskey ? await this.waysIn.passkeyOptions(visit, next.person) : undefined;
        if (!options && !next.mayHavePassword)
          return page(t('You need a passkey of your own, and none can be set up here. Ask whoever invited you.'));
        const labels = {
          password: next.mayHavePassword ? t('Save password') : undefined,
          passkey: t('Create a passkey'),
        };
        return page(
          t('Your organization’s sign-in counts only there. Set up a way of your own to sign in for this one.'),
          <WayInForms action={FINISH_ROUTE} username={next.person.username} labels={labels} passkeyOptions={options} />,
          options !== undefined,
        );
      }
      case 'accept':
        return page(undefined, <AcceptForm opened={opened} />);
    }
  }

  private async accountFor({ visit, opened }: Scene): Promise<NewAccount> {
    const { invitation, organization, mailed } = opened;
    const { email } = invitation;
    return {
      action: INVITATION_ROUTE,
      lead: visit.t('for {email}, to join {organization}', { email, organization: organization.name }),
      linkId: invitation.id,
      email,
      confirmed: mailed,
      clientId: invitation.client_id,
      invitedBy: organization.id,
      onward: await this.destinationOf(opened),
      manager: async () => {
        // Nobody can hold the row of a user who does not exist yet, so the organization's may come first.
        await this.organizations.lock(organization.id);
        return (await this.domains.ownerOf(email)) === organization.id ? organization.id : undefined;
      },
      spend: (userId) => this.invitations.accept(invitation, userId),
    };
  }

  private async destinationOf({ invitation: { client_id, admin } }: OpenedInvitation): Promise<Flow> {
    const app = client_id === null ? undefined : await this.applications.find(client_id);
    if (app?.enabled) return flowToApp(app);
    return admin ? { next: '/portal' } : TO_ACCOUNT;
  }
}
