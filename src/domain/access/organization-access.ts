import { Injectable } from '@nestjs/common';
import { isAdminRole } from '../apis/built-in.js';
import { servesOrganization } from '../clients/admission.js';
import type { Client } from '../clients/client.js';
import { Domains } from '../organizations/domains.js';
import { generationOf } from '../organizations/generations.js';
import { Members } from '../organizations/members.js';
import { Member, Organization } from '../organizations/organization.entity.js';
import { Organizations } from '../organizations/organizations.js';
import type { Person } from '../users/person.js';
import { SECOND_FACTOR_REQUIRED, type AccessQuestion, type Denial } from './access-rules.js';
import type { Application } from './application.js';
import { isMultiFactor } from './proof.js';

/** What a grant for an organization holds of it. */
export interface OrganizationAccess {
  id: string;
  name: string;
  roles: string[];
  epoch: string;
  /** The ids that its access tokens die with. */
  generations: string[];
  endsAt: number | null;
}

export interface OrganizationVerdict {
  access?: OrganizationAccess;
  denial?: Denial;
}

/** The person is in several, and must pick one of `OrganizationRules.choices`. */
export const ORGANIZATION_CHOICE_REQUIRED: Denial = { reason: 'organization_choice_required' };
/** They can put it right by signing in through the provider of the organization in its `details`. */
export const ORGANIZATION_SIGN_IN_REQUIRED = 'organization_sign_in_required';
/** They came through another organization's provider, and can put it right by signing in another way. */
export const OWN_SIGN_IN_REQUIRED = 'own_sign_in_required';

/** The part of the access policy that says which organization a grant is for, and what that one demands. */
@Injectable()
export class OrganizationRules {
  constructor(
    private readonly organizations: Organizations,
    private readonly members: Members,
    private readonly domains: Domains,
  ) {}

  /** It reads nothing for one of the company's own people at an app that knows no organizations. */
  async judge(question: AccessQuestion): Promise<OrganizationVerdict> {
    const { person, application, signedInFor } = question;
    if (person.external && !application.allow_external) return { denial: { reason: 'user_is_external' } };
    let id = question.organizationId;
    if (id === undefined && (signedInFor !== null || needsOrganization(question))) {
      const choices = (await this.choices(person, application)).map((organization) => organization.id);
      if (signedInFor === null && choices.length > 1) return { denial: ORGANIZATION_CHOICE_REQUIRED };
      id = signedInFor !== null && choices.includes(signedInFor) ? signedInFor : choices[0];
    }
    if (typeof id === 'string') return this.judgeFor(id, question);
    if (needsOrganization(question)) return { denial: { reason: 'organization_required' } };
    return signedInFor === null ? {} : { denial: { reason: OWN_SIGN_IN_REQUIRED } };
  }

  /** Those in which the person could use the app, by name. */
  async choices(person: Person, application: Application): Promise<Organization[]> {
    const ids = (await this.members.of(person.id)).map(({ organization_id }) => organization_id);
    const all = await this.organizations.withIds(ids.filter((id) => servesOrganization(application, id)));
    return all.filter(({ enabled }) => enabled).sort((a, b) => a.name.localeCompare(b.name));
  }

  /** A service acts only for an organization that an admin has listed for it. With just one, it belongs to that. */
  async judgeService(client: Client, named: string | null | undefined): Promise<OrganizationVerdict> {
    const { allowed_organizations: listed } = client;
    const id = named === undefined && listed.length === 1 ? listed[0] : named;
    if (typeof id !== 'string')
      return client.require_organization ? { denial: { reason: 'organization_required' } } : {};
    const organization = listed.includes(id) ? await this.organizations.find(id) : undefined;
    if (!organization) return refusal('organization_not_allowed', id);
    return organization.enabled ? { access: accessTo(organization) } : refusal('organization_disabled', id);
  }

  private async judgeFor(id: string, question: AccessQuestion): Promise<OrganizationVerdict> {
    const { person, application, signedInFor } = question;
    if (!servesOrganization(application, id)) return refusal('organization_not_allowed', id);
    // Before all else, so that a provider's sign-in cannot find out where else the person is a member.
    if (signedInFor !== null && signedInFor !== id) return { denial: { reason: OWN_SIGN_IN_REQUIRED } };
    // In this order: a role that leaves the list in between then comes with a generation that is dead already.
    const organization = await this.organizations.find(id);
    const member = organization && (await this.members.find(id, person.id));
    if (!organization || !member) return refusal('user_not_in_organization', id);
    if (!organization.enabled) return refusal('organization_disabled', id);
    if (signedInFor !== id && (await this.mustUseProvider(organization, person)))
      return refusal(ORGANIZATION_SIGN_IN_REQUIRED, id);
    const denial = organization.require_mfa && !isMultiFactor(question) ? SECOND_FACTOR_REQUIRED : undefined;
    return { access: accessTo(organization, member), denial };
  }

  /** Its provider can vouch for no one else, so the company's own people and guests from other domains are exempt. */
  private async mustUseProvider({ id, require_sso }: Organization, { external, email }: Person): Promise<boolean> {
    return require_sso && external && (await this.domains.ownerOf(email ?? '')) === id;
  }
}

/** Someone whom an organization manages is never let in apart from one, or its demands would not hold. */
export function needsOrganization({ person, application }: Pick<AccessQuestion, 'person' | 'application'>): boolean {
  if (application.require_organization || person.organization_id !== null) return true;
  return person.external && application.allowed_organizations.length > 0;
}

function accessTo(organization: Organization, member?: Member): OrganizationAccess {
  const { id, name, epoch, generation } = organization;
  return {
    id,
    name,
    epoch,
    roles: member?.roles ?? [],
    generations: member ? [generation, generationOf(member, organization)] : [generation],
    endsAt: member?.expires_at ?? null,
  };
}

function refusal(reason: string, organization_id: string): OrganizationVerdict {
  return { denial: { reason, details: { organization_id } } };
}

/** What apps and extensions are told of it. */
export type OrganizationFacts = Pick<OrganizationAccess, 'id' | 'name' | 'roles'>;

/** The admin API takes no token that is for an organization, so such a grant holds none of its roles. */
export function rolesWithin(organization: OrganizationFacts | undefined, roles: string[]): string[] {
  return organization ? roles.filter((role) => !isAdminRole(role)) : roles;
}

export const ORGANIZATION_CLAIMS = ['org_id', 'org_name', 'org_roles'];

export function organizationClaims(access: OrganizationFacts | undefined): Record<string, unknown> | undefined {
  return access && { org_id: access.id, org_name: access.name, org_roles: access.roles };
}

/** Whether the person can put it right on the spot. */
export function isCurable(denial: Denial): boolean {
  const asksForSignIn = denial.reason === ORGANIZATION_SIGN_IN_REQUIRED || denial.reason === OWN_SIGN_IN_REQUIRED;
  return asksForSignIn || denial === SECOND_FACTOR_REQUIRED || denial === ORGANIZATION_CHOICE_REQUIRED;
}
