import { Injectable } from '@nestjs/common';
import { Registry } from '../../platform/registry.js';
import type { Identity } from '../connections/identity.entity.js';
import type { Person } from '../users/person.js';
import type { Application } from './application.js';

export interface AccessQuestion {
  person: Person;
  application: Application;
  /** How they signed in. */
  amr: string[];
  /** The organization whose provider they signed in through. */
  signedInFor: string | null;
  /** What the grant is for: the one that was named, or null for none. Left out, the policy works it out. */
  organizationId?: string | null;
  /** What the policy has found the grant to be for. Only the plug-ins' rules, which come last, are told. */
  organization?: { id: string; name: string; roles: string[] };
  /** They come with a session that was resumed just now, which has checked the age of their sign-in. */
  inSession?: boolean;
  /** The person's at every source, where the caller has read them with the person. */
  identities?: Identity[];
  /** Where the person is, for a request that comes from somewhere else, such as the app's server. */
  addressOf?: () => Promise<string | null>;
}

export interface Denial {
  /** The private reason. */
  reason: string;
  /** For the person, who is shown it as it is. */
  message?: string;
  details?: Record<string, unknown>;
}

/** The person can put it right on the spot. */
export const SECOND_FACTOR_REQUIRED: Denial = { reason: 'second_factor_required' };

export type AccessRule = (question: AccessQuestion) => Denial | undefined | Promise<Denial | undefined>;

/** The rules of the core and its features, asked in turn. They may be asked inside a transaction. */
@Injectable()
export class AccessRules extends Registry<AccessRule> {
  constructor() {
    super('access rule');
  }
}

/** The rules of plug-ins, asked side by side once ours have passed, and never inside a transaction. */
@Injectable()
export class PluginAccessRules extends Registry<AccessRule> {
  constructor() {
    super('access rule');
  }
}
