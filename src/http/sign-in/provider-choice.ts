import { Injectable } from '@nestjs/common';
import { Applications, type KnownApplication } from '../../domain/access/applications.js';
import type { Proof } from '../../domain/access/proof.js';
import { isOfOrganization } from '../../domain/connections/connection.entity.js';
import { Connections } from '../../domain/connections/connections.js';
import { ProviderRouting, type OrganizationRoute } from '../../domain/connections/upstream/provider-routing.js';
import { providerFor, type UpstreamProvider } from '../../domain/connections/upstream/upstream-provider.js';
import { Members } from '../../domain/organizations/members.js';
import { Users } from '../../domain/users/users.js';
import { appIdOf, type Flow } from '../pages/flows.js';

/** Which provider the sign-in page offers, or leads to. A customer's is found only by its address or its organization. */
@Injectable()
export class ProviderChoice {
  constructor(
    private readonly connections: Connections,
    private readonly routing: ProviderRouting,
    private readonly applications: Applications,
    private readonly members: Members,
    private readonly users: Users,
  ) {}

  /** Those that may be picked by id: the ones of the flow's organization, and the company's. */
  async offered(flow: Flow): Promise<UpstreamProvider[]> {
    const ours = (await this.connections.providers()).filter(({ id }) => id !== flow.linking);
    if (flow.organization === undefined || !(await this.mayUseCustomers(flow))) return ours;
    return [...(await this.routing.ofOrganization(flow.organization)), ...ours];
  }

  /** Where the flow leads without a question. */
  async hinted(flow: Flow, offered: UpstreamProvider[]): Promise<UpstreamProvider | undefined> {
    const demanded = flow.signInWith === 'organization' ? offered.find(isOfOrganization) : undefined;
    return (
      demanded ??
      offered.find(({ id }) => id === flow.connection) ??
      this.forAddress(flow, offered, flow.loginHint ?? '')
    );
  }

  async forAddress(flow: Flow, offered: UpstreamProvider[], address: string): Promise<UpstreamProvider | undefined> {
    return providerFor(offered, address) ?? (await this.routeOf(flow, address))?.provider;
  }

  /**
   * The provider that an organization demands in place of the password that was typed. Every failure leads there, so
   * it shows nobody who has an account. A right password counts for those who can use it elsewhere, or are exempt.
   */
  async insteadOfPassword(
    flow: Flow,
    address: string,
    proof: Proof | undefined,
  ): Promise<UpstreamProvider | undefined> {
    const route = await this.routeOf(flow, address);
    if (!route?.organization.require_sso) return undefined;
    const isBound =
      !proof || (await this.members.isManagedOnlyBy(route.organization.id, await this.users.get(proof.user_id)));
    return isBound ? route.provider : undefined;
  }

  /** Whether an address with no password may lead anywhere. */
  async routesByAddress(flow: Flow, offered: UpstreamProvider[]): Promise<boolean> {
    if (offered.some(({ settings }) => settings.domains?.length)) return true;
    if (needsOwnProof(flow)) return false;
    return (await this.appOf(flow))?.allow_external ?? this.connections.anyOfOrganizations();
  }

  private async routeOf(flow: Flow, address: string): Promise<OrganizationRoute | undefined> {
    const route = await this.routing.forAddress(address);
    // A sign-in there would not count for the organization that the flow is for.
    const counts = route && route.organization.id === (flow.organization ?? route.organization.id);
    return counts && (await this.mayUseCustomers(flow)) ? route : undefined;
  }

  private async mayUseCustomers(flow: Flow): Promise<boolean> {
    return !needsOwnProof(flow) && (await this.appOf(flow))?.allow_external !== false;
  }

  private async appOf(flow: Flow): Promise<KnownApplication | undefined> {
    const id = appIdOf(flow);
    return id === undefined ? undefined : this.applications.find(id);
  }
}

/** No customer's provider can prove that an account is someone's own. */
function needsOwnProof({ linking, signInWith }: Flow): boolean {
  return linking !== undefined || signInWith === 'own';
}
