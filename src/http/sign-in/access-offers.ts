import { Injectable } from '@nestjs/common';
import type { JSX } from 'preact';
import { AccessDenied } from '../../domain/access/access-denied.js';
import type { Denial } from '../../domain/access/access-rules.js';
import type { Person } from '../../domain/users/person.js';
import { Registry } from '../../platform/registry.js';
import { Visit } from '../pages/visit.js';
import type { Applicant } from './organization-steps.js';
import { SignInFlow } from './sign-in-flow.js';

/** Someone whom an app has refused. The visit's flow leads back to that app. */
export interface RefusedApplicant extends Applicant {
  denial: Denial;
  /** Whether the protocol's own demands would be met by the person, as they would be afterwards. */
  wouldBeServed: (person: Person) => Promise<boolean>;
}

/** A way to get in after all, for the page of the refusal. Gives nothing where it knows none. */
export type AccessOffer = (visit: Visit, refused: RefusedApplicant) => Promise<JSX.Element | undefined>;

@Injectable()
export class AccessOffers extends Registry<AccessOffer> {
  constructor(private readonly signInFlow: SignInFlow) {
    super('offer of access');
  }

  /** The first that there is, if `error` is the policy's no. */
  async after(
    error: unknown,
    visit: Visit,
    app: Pick<RefusedApplicant, 'application' | 'wouldBeServed'>,
  ): Promise<JSX.Element | undefined> {
    if (!(error instanceof AccessDenied)) return undefined;
    const who = await this.signInFlow.signedIn(visit);
    if (!who) return undefined;
    visit.shownTo = who.person.id;
    for (const offer of this.all) {
      const made = await offer(visit, { ...app, who, denial: error.denial });
      if (made) return made;
    }
    return undefined;
  }
}
