import { Injectable } from '@nestjs/common';
import { SECOND_FACTOR_REQUIRED } from '../../../domain/access/access-rules.js';
import { isMultiFactor } from '../../../domain/access/proof.js';
import { holdsAdminRole } from '../../../domain/apis/built-in.js';
import type { SignedInPerson } from '../../../domain/sessions/sessions.js';
import { Freshness } from '../../../http/authentication/freshness.js';
import { CureNeeded } from '../../../http/sign-in/organization-steps.js';
import type { OwnerAtPage } from '../owners/deciders.js';
import { insider } from './page-rules.js';

/** An unattended browser must not hand out this server, nor a password alone what needs a second factor. */
@Injectable()
export class OwnerProof {
  constructor(private readonly freshness: Freshness) {}

  of(who: SignedInPerson): OwnerAtPage {
    return {
      as: 'owner',
      user_id: insider(who).id,
      assertProof: (group) => {
        if (group.require_mfa || holdsAdminRole(group)) this.freshness.assert(who);
        if (group.require_mfa && !isMultiFactor(who.session)) throw new CureNeeded(SECOND_FACTOR_REQUIRED, who);
      },
    };
  }
}
