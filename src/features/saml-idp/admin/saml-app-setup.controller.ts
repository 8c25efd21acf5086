import { Controller, Param } from '@nestjs/common';
import { ApiQuery } from '@nestjs/swagger';
import { Users } from '../../../domain/users/users.js';
import { Queried } from '../../../http/admin/listing.js';
import { Reads } from '../../../http/admin/routes.js';
import { View } from '../../../http/admin/view.js';
import { toRfc3339 } from '../../../platform/clock.js';
import { Issuer } from '../../../platform/config/issuer.js';
import { Field, OptionalField, OutputField, text, time, webUrl, words } from '../../../platform/input/fields.js';
import { certificateFacts, NAME_ID_FORMAT, toPem } from '../../saml/index.js';
import { idpEntityId, launchUrl } from '../apps/saml-app.js';
import { IdpMetadata } from '../metadata/idp-metadata.js';
import { AssertionPreviews, SamlPreviewView } from './assertion-previews.js';
import { SamlAppCollection } from './saml-app-collection.js';

class SamlPreviewQuery {
  @Field(text(64)) user_id!: string;
  @OptionalField(text(64), 'As `organization` in the launch URL.') organization_id?: string;
}

@View('SamlAppSetup')
class SamlAppSetupView {
  @OutputField(text(1024), 'Ours. Apps also call it the issuer.') entity_id!: string;
  @OutputField(webUrl) sso_url!: string;
  @OutputField(webUrl) slo_url!: string;
  @OutputField(webUrl, 'Begins a sign-in here.') launch_url!: string;
  @OutputField(webUrl) metadata_url!: string;
  @OutputField(webUrl) certificate_url!: string;
  @OutputField(text(255)) name_id_format!: string;
  @OutputField(words, 'In PEM.') certificate!: string;
  @OutputField(text(100), 'SHA-256.') fingerprint!: string;
  @OutputField(time, 'Of the certificate.') not_after!: string;
  @OutputField(words, 'As XML.') metadata!: string;
}

@Controller('admin/v1/saml-apps/:id')
export class SamlAppSetupController {
  constructor(
    private readonly apps: SamlAppCollection,
    private readonly users: Users,
    private readonly previews: AssertionPreviews,
    private readonly metadata: IdpMetadata,
    private readonly issuer: Issuer,
  ) {}

  @Reads('setup', 'Show what to enter in the app', SamlAppSetupView)
  async read(@Param('id') id: string): Promise<SamlAppSetupView> {
    const { issuer } = this;
    const app = await this.apps.get(id);
    const certificate = await this.metadata.certificate(app);
    const { fingerprint, not_after } = certificateFacts(certificate);
    return {
      entity_id: idpEntityId(issuer, app),
      sso_url: issuer.url('/saml/sso'),
      slo_url: issuer.url('/saml/slo'),
      launch_url: launchUrl(issuer, app),
      metadata_url: issuer.url('/saml/metadata', { app: id }),
      certificate_url: issuer.url('/saml/certificate', { app: id }),
      name_id_format: NAME_ID_FORMAT[app.name_id.format],
      certificate: toPem(certificate),
      fingerprint,
      not_after: toRfc3339(not_after),
      metadata: await this.metadata.xml(app),
    };
  }

  @Reads('preview', 'Show what the app would be told about a person, or why they would be refused', SamlPreviewView)
  @ApiQuery({ type: SamlPreviewQuery })
  async preview(@Param('id') id: string, @Queried(SamlPreviewQuery) query: SamlPreviewQuery): Promise<SamlPreviewView> {
    return this.previews.of(await this.apps.get(id), await this.users.get(query.user_id), query.organization_id);
  }
}
