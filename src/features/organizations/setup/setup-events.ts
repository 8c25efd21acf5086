import type { OfOrganization } from '../../../domain/organizations/organization-events.js';
import { defineEvent } from '../../../platform/events/events.js';

export const SsoDrafted = defineEvent<OfOrganization & { protocol: string }>('sso.drafted');
export const SsoDraftDiscarded = defineEvent<OfOrganization>('sso.draft_discarded');
export const SsoTried = defineEvent<OfOrganization & { passed: boolean; reason?: string }>('sso.tried');

type OfLink = OfOrganization & { setup_link_id: string };
export const SetupLinkCreated = defineEvent<OfLink & { expires_at: string }>('setup_link.created');
export const SetupLinkUsed = defineEvent<OfLink>('setup_link.used');
export const SetupLinkEnded = defineEvent<OfLink & { reason: string }>('setup_link.ended');
