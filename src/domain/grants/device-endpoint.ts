import { Injectable } from '@nestjs/common';
import type { Parameters } from '../../platform/parameters.js';
import { Apis } from '../apis/apis.js';
import { DEVICE_CODE } from '../clients/client-input.js';
import type { AuthenticatedClient } from '../clients/client.js';
import { Clients } from '../clients/clients.js';
import type { Choice } from '../consent/consents.js';
import { Lockouts } from '../credentials/lockouts.js';
import { Throttle } from '../credentials/throttle.js';
import { Login } from '../login/login.js';
import type { SignedInPerson } from '../sessions/sessions.js';
import { resolveResources } from '../tokens/audience.js';
import { limitAnonymous } from './anonymous-limit.js';
import { Approvals, type AccessRequest, type AdmittedSession, type Assessment } from './approvals.js';
import type { DeviceRequest } from './device-request.entity.js';
import { DeviceRequests, type DeviceCodes } from './device-requests.js';
import { assertRegisteredFor } from './grant.js';
import { readOrganization } from './requested-organization.js';
import { readResources, readScopes, scopesFor } from './requested-scope.js';

/** A device that is waiting for a person's answer. */
export interface WaitingDevice extends AccessRequest {
  id: string;
}

/** The request has been answered elsewhere, or has expired. */
export class DeviceGone extends Error {}

/** RFC 8628 §3.1 to §3.3: the device asks, and a person answers in a browser. */
@Injectable()
export class DeviceEndpoint {
  constructor(
    private readonly requests: DeviceRequests,
    private readonly approvals: Approvals,
    private readonly login: Login,
    private readonly lockouts: Lockouts,
    private readonly throttle: Throttle,
    private readonly clients: Clients,
    private readonly apis: Apis,
  ) {}

  async begin(client: AuthenticatedClient, parameters: Parameters): Promise<DeviceCodes> {
    assertRegisteredFor(client, DEVICE_CODE);
    const catalog = await this.apis.catalog();
    const resources = readResources(parameters, catalog);
    const scopes = scopesFor(client, catalog, readScopes(parameters), resources);
    resolveResources(catalog, scopes, resources);
    const organization_id = readOrganization(client, parameters) ?? null;
    await limitAnonymous(this.throttle, client);
    return this.requests.create({ client_id: client.client_id, scopes, resources, organization_id });
  }

  /** §5.1: a user code is short, so guesses are counted: against whoever is signed in, or else against the network. */
  async withUserCode(userCode: string, who: SignedInPerson | undefined): Promise<WaitingDevice | undefined> {
    let device: WaitingDevice | undefined;
    const guesser = who && (await this.login.opensAccount(who.person, who.session)) ? who.person.id : undefined;
    await this.lockouts.judgeUserCode(guesser, async () => {
      device = await this.waiting(await this.requests.pendingWithUserCode(userCode));
      return device !== undefined;
    });
    return device;
  }

  async withId(id: string): Promise<WaitingDevice> {
    const device = await this.waiting(await this.requests.pendingWithHash(id));
    if (!device) throw new DeviceGone();
    return device;
  }

  /** What the person must be asked, or else whether the sign-in that they still lack needs a second factor. */
  async assess(device: WaitingDevice, who: SignedInPerson | undefined): Promise<Assessment | { mfa: boolean }> {
    const mfa = device.client.require_mfa;
    if (!who || (await this.login.nextStep(who.person, who.session, mfa, who.hasFactor))) return { mfa };
    return (await this.approvals.assess(device, who)) ?? { mfa: true };
  }

  allow(device: WaitingDevice, who: AdmittedSession, choice: Choice | undefined): Promise<void> {
    return this.approvals.approve(device, who, { grantType: DEVICE_CODE, choice }, async ({ id }) => {
      if (!(await this.requests.settle(device.id, id))) throw new DeviceGone();
    });
  }

  async deny({ id }: WaitingDevice): Promise<void> {
    if (!(await this.requests.settle(id, null))) throw new DeviceGone();
  }

  private async waiting(request: DeviceRequest | undefined): Promise<WaitingDevice | undefined> {
    const client = request && (await this.clients.find(request.client_id));
    if (!request || !client?.enabled || !client.grant_types.includes(DEVICE_CODE)) return undefined;
    const { hash: id, scopes, resources } = request;
    const organizationId = request.organization_id ?? undefined;
    // §5.4: the code may have come from a stranger, so no consent or `skip_consent` spares the person a page.
    return { id, client, scopes, resources, organizationId, claims: null, askAgain: false, impersonable: true };
  }
}
