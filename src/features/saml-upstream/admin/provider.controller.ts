import { Controller, HttpCode, Param, Post } from '@nestjs/common';
import { ApiResponse } from '@nestjs/swagger';
import { Connections } from '../../../domain/connections/connections.js';
import { Operation, Reads, TO_WRITE } from '../../../http/admin/routes.js';
import { View } from '../../../http/admin/view.js';
import { toRfc3339 } from '../../../platform/clock.js';
import { found } from '../../../platform/errors.js';
import {
  anyObject,
  described,
  flag,
  listOf,
  oneOf,
  OutputField,
  record,
  text,
  time,
  words,
} from '../../../platform/input/fields.js';
import { certificateFacts, MAX_CERTIFICATES, MAX_TAGS } from '../../saml/index.js';
import { OurSide } from '../our-side.js';
import { ProviderRecords } from '../provider/provider-records.js';
import type { SamlConnection, SamlSettings } from '../saml-settings.js';
import { SamlTrials } from './saml-trials.js';
import { ACCOUNT_OUTCOMES } from './trial-mapping.js';

const certificate = record({ subject: words, fingerprint: text(100), not_after: time });

@View('SamlConnectionSetup', { sometimes: ['provider'] })
class SamlConnectionSetupView {
  @OutputField(words, 'Ours: the audience.') entity_id!: string;
  @OutputField(words, 'Where the provider posts its responses.') acs_url!: string;
  @OutputField(words) metadata_url!: string;
  @OutputField(
    record({
      entity_id: words,
      sso_url: words,
      sso_binding: oneOf(['redirect', 'post']),
      certificates: listOf(certificate, MAX_CERTIFICATES),
      read_at: time,
    }),
    'The last good copy of its metadata.',
  )
  provider?: object;
}

@View('SamlTrialStart')
class SamlTrialStartView {
  @OutputField(words, 'Open it in a browser within 10 minutes.') url!: string;
}

@View('SamlTrial', { sometimes: ['refusal', 'received', 'mapped'] })
class SamlTrialView {
  @OutputField(oneOf(['none', 'waiting', 'accepted', 'refused']), 'Of the response. A result is kept for 15 minutes.')
  status!: string;
  @OutputField(record({ reason: words, message: words, fix: words })) refusal?: object;
  @OutputField(
    record({
      name_id: words,
      name_id_format: words,
      context: words,
      attributes: listOf(record({ name: words, values: listOf(words, MAX_TAGS) }), MAX_TAGS),
      signed_by: words,
      encrypted: flag,
    }),
    'What a trusted signature covers.',
  )
  received?: object;
  @OutputField(
    record({
      subject: words,
      fields: anyObject,
      email_verified: flag,
      mfa: flag,
      groups: listOf(record({ from: words, to: words }), MAX_TAGS),
      account: described(
        oneOf(ACCOUNT_OUTCOMES),
        'A namesake has their address or username here, and is not linked yet.',
      ),
      user_id: words,
      notes: listOf(words, 10),
    }),
    'What a sign-in would make of it.',
  )
  mapped?: object;
}

@Controller('admin/v1/connections/:id/saml')
export class SamlProviderController {
  constructor(
    private readonly connections: Connections,
    private readonly records: ProviderRecords,
    private readonly trials: SamlTrials,
    private readonly ours: OurSide,
  ) {}

  @Reads('', 'Read what to give a SAML provider, and what we hold of it', SamlConnectionSetupView)
  async read(@Param('id') id: string): Promise<SamlConnectionSetupView> {
    const connection = await this.connectionWithId(id);
    const { facts, read_at } = (await this.records.find(connection)) ?? {};
    const ours = {
      entity_id: this.ours.entityId(connection),
      acs_url: this.ours.acsUrl(connection),
      metadata_url: this.ours.metadataUrl(connection),
    };
    if (!facts) return ours;
    const { entity_id, sso_url, sso_binding } = facts;
    const certificates = facts.certificates
      .map(certificateFacts)
      .map(({ subject, fingerprint, not_after }) => ({ subject, fingerprint, not_after: toRfc3339(not_after) }));
    return { ...ours, provider: { entity_id, sso_url, sso_binding, certificates, read_at: toRfc3339(read_at) } };
  }

  @Operation(Post('trial'), 'Begin a trial sign-in at a SAML provider, which signs nobody in', TO_WRITE)
  @HttpCode(200)
  @ApiResponse({ status: 200, description: 'Begun', type: SamlTrialStartView })
  async beginTrial(@Param('id') id: string): Promise<SamlTrialStartView> {
    return { url: await this.trials.begin(await this.connectionWithId(id)) };
  }

  @Reads('trial', 'Read what arrived in the latest trial sign-in, and how it would map', SamlTrialView, TO_WRITE)
  async readTrial(@Param('id') id: string): Promise<SamlTrialView> {
    return this.trials.resultOf(await this.connectionWithId(id));
  }

  private async connectionWithId(id: string): Promise<SamlConnection> {
    return found(await this.connections.find<SamlSettings>(id, 'saml'), 'SAML connection');
  }
}
