import { appIdOf, type Flow } from '../../../http/pages/flows.js';
import { Injectable } from '@nestjs/common';
import type { Application } from '../../../domain/access/application.js';
import { Applications, type KnownApplication } from '../../../domain/access/applications.js';
import { ConcernSources, declareConcernKind, type Concern } from '../../../domain/insights/concern.js';
import { Clock } from '../../../platform/clock.js';
import { Mailer } from '../../../platform/mail/mailer.js';

const WITHOUT_MAIL = declareConcernKind('sign_up_without_mail', 45);

/** Which apps people may sign up for. Every step asks anew. */
@Injectable()
export class SignUpApps {
  constructor(
    private readonly applications: Applications,
    private readonly mailer: Mailer,
    private readonly clock: Clock,
    concerns: ConcernSources,
  ) {
    concerns.add(WITHOUT_MAIL, { find: () => this.withoutMail() });
  }

  async find(clientId: string | undefined): Promise<KnownApplication | undefined> {
    const app = clientId ? await this.applications.find(clientId) : undefined;
    return app && allowsSignUp(app) ? app : undefined;
  }

  /** The app that is waiting, unless the flow is about an account that exists. */
  async of(flow: Flow): Promise<KnownApplication | undefined> {
    return flow.sub || flow.confirming || flow.linking ? undefined : this.find(appIdOf(flow));
  }

  private async withoutMail(): Promise<Concern[]> {
    if (this.mailer.isConfigured) return [];
    const all = (await Promise.all(this.applications.all.map((kind) => kind.openToSignUp()))).flat();
    const message = 'Nobody can sign up until GRANTKEEP_SMTP_URL is set.';
    return all
      .filter(({ app }) => allowsSignUp(app))
      .map(({ app, path }) => ({ kind: WITHOUT_MAIL, name: app.client_name, at: this.clock.now(), path, message }));
  }
}

function allowsSignUp({ enabled, allow_sign_up, allow_external }: Application): boolean {
  return enabled && allow_sign_up && allow_external;
}
