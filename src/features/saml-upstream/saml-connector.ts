import { Injectable } from '@nestjs/common';
import { declareConnectionType } from '../../domain/connections/connection-input.js';
import { isOfOrganization } from '../../domain/connections/connection.entity.js';
import { Connections } from '../../domain/connections/connections.js';
import {
  Connectors,
  type ConnectionFailure,
  type Connector,
  type TestStep,
} from '../../domain/connections/connectors.js';
import { UpstreamFailure } from '../../domain/connections/upstream/upstream-failure.js';
import type { UpstreamIdentity } from '../../domain/connections/upstream/upstream-identity.js';
import {
  UpstreamProtocols,
  type UpstreamDemands,
  type UpstreamProtocol,
} from '../../domain/connections/upstream/upstream-protocols.js';
import { REFUSED_TO_ORGANIZATIONS } from '../../domain/connections/upstream/upstream-provider.js';
import { InvalidInput } from '../../platform/errors.js';
import type { UrlSource } from '../../platform/outbound/call.js';
import { Upgrade } from '../../platform/upgrade/upgrade.js';
import { SamlKeys, SamlKeyUsers, type KeyUser } from '../saml/index.js';
import { SAML_STEPS, SamlCheck } from './admin/saml-check.js';
import { MetadataRefresh } from './provider/metadata-refresh.js';
import { ProviderRecords } from './provider/provider-records.js';
import { namesProvider, samlSettings, type SamlConnection, type SamlSettings } from './saml-settings.js';
import { AuthnRequests } from './sign-in/authn-requests.js';
import { KeptAnswers } from './sign-in/kept-answers.js';

/** Enough to keep a key from being deleted. Their providers' certificates are for the customers to watch. */
const CUSTOMERS_NAMED_PER_KEY = 10;

const SAML = declareConnectionType({
  name: 'saml',
  settings: samlSettings,
  signIn: 'upstream',
  refusesSecret: 'is not used by SAML',
  localSettings: ['key_id'],
  // With an entity id of its choosing, it could pass for another connection of ours at that one's provider.
  forOrganizations: { refused: [...REFUSED_TO_ORGANIZATIONS, 'allow_sha1', 'allow_unsolicited', 'sp_entity_id'] },
  failureKinds: ['metadata_failing'],
  testSteps: SAML_STEPS,
});

/** The request that an answer must be to. Null where the sign-in began at the provider. */
export interface SamlChecks {
  request: string | null;
}

@Injectable()
export class SamlConnector implements Connector<SamlSettings>, UpstreamProtocol<SamlSettings, SamlChecks> {
  readonly type = SAML;

  constructor(
    private readonly records: ProviderRecords,
    private readonly refresh: MetadataRefresh,
    private readonly requests: AuthnRequests,
    private readonly answers: KeptAnswers,
    private readonly check: SamlCheck,
    private readonly keys: SamlKeys,
    private readonly connections: Connections,
    private readonly upgrade: Upgrade,
    keyUsers: SamlKeyUsers,
    connectors: Connectors,
    protocols: UpstreamProtocols,
  ) {
    keyUsers.add('connections', () => this.keyUsers());
    connectors.register(this);
    protocols.add(SAML.name, this);
  }

  async prepare(settings: SamlSettings, earlier: SamlConnection | undefined, source: UrlSource): Promise<void> {
    await this.records.prepare(settings, earlier, source);
    if (!earlier) await this.keys.all();
  }

  async settle(connection: SamlConnection, earlier: SamlConnection | undefined): Promise<SamlSettings> {
    await this.upgrade.assertFinished('type', 'would hold no one to a SAML provider’s max_sign_in_age');
    const { settings } = connection;
    if (connection.enabled && !namesProvider(settings))
      throw InvalidInput.of(
        'saml',
        'metadata is required, or metadata_url, or entity_id, sso_url and certificates. To get our metadata first, save the connection with enabled: false',
      );
    await this.records.save(connection, earlier);
    const [keys, pinned] = [await this.keys.stored(), earlier?.settings.key_id];
    const key_id = settings.key_id ?? pinned ?? keys[0]?.id;
    if (key_id !== pinned && !keys.some(({ id }) => id === key_id))
      throw InvalidInput.of('saml', 'key_id is not one of our SAML keys');
    if (isOfOrganization(connection)) await this.records.pin(connection, key_id ?? null);
    return key_id === undefined ? settings : { ...settings, key_id };
  }

  test(connection: SamlConnection): Promise<TestStep[]> {
    return this.check.run(connection);
  }

  failures(connection: SamlConnection): Promise<ConnectionFailure[]> {
    return this.refresh.failuresOf(connection);
  }

  async begin(
    connection: SamlConnection,
    state: string,
    { maxAge, switchAccount, mfa }: UpstreamDemands,
  ): Promise<{ url: string; checks: SamlChecks }> {
    // SAML cannot name an oldest sign-in. Only a new one is sure to be recent enough.
    const url = await this.requests.urlFor(connection, {
      relayState: state,
      force: maxAge !== undefined || switchAccount,
      mfa,
    });
    return { url, checks: { request: this.requests.idFor(connection, state) } };
  }

  async finish(connection: SamlConnection, { request }: SamlChecks, query: string): Promise<UpstreamIdentity> {
    const answer = await this.answers.take(connection, new URLSearchParams(query).get('answer') ?? '');
    if (!answer || answer.request !== request) throw new UpstreamFailure('upstream_request_unknown');
    return answer.identity;
  }

  private async keyUsers(): Promise<KeyUser[]> {
    const users: KeyUser[] = [];
    const connections = await this.connections.companyWide();
    for (const { id } of await this.keys.stored())
      connections.push(...(await this.connections.withIds(await this.records.pinnedTo(id, CUSTOMERS_NAMED_PER_KEY))));
    for (const connection of connections as SamlConnection[]) {
      const { id, type, name, enabled, settings } = connection;
      if (type !== SAML.name) continue;
      const facts = isOfOrganization(connection) ? undefined : (await this.records.find(connection))?.facts;
      const [key_id, certificates] = [settings.key_id ?? null, facts ? [facts.certificates] : []];
      users.push({ kind: 'connection', id, name, enabled, path: `/connections/${id}`, key_id, certificates });
    }
    return users;
  }
}
