import { attempt } from '../../../../http/pages/explain.js';
import { Injectable } from '@nestjs/common';
import type { JSX } from 'preact';
import { Domains, isDomainRefusal, MAX_DOMAINS, type DomainFault } from '../../../../domain/organizations/domains.js';
import { Domain } from '../../../../domain/organizations/organization.entity.js';
import { Mistake, type Explanation } from '../../../../http/pages/explain.js';
import { Visit } from '../../../../http/pages/visit.js';
import { Conflict } from '../../../../platform/errors.js';
import { phrase } from '../../../../platform/i18n/translator.js';
import { DnsUnavailable, DomainVerification, RecordMissing } from '../../domains/domain-verification.js';
import { CONFIRMED, Question } from '../../../../http/account/page-parts.js';
import { DomainsSection, type DomainOutcome } from './domains-section.js';

const FAULTS: Record<DomainFault, string> = {
  malformed: phrase('That is not a domain. Enter only the part after the @, such as example.com.'),
  public: phrase('Anyone can have an address in that domain, so no organization can claim it.'),
  company: phrase('That domain belongs to {company}.'),
  taken: phrase('That domain is already verified elsewhere. If it is yours, contact {company}.'),
  repeated: phrase('That domain is in your list already.'),
  too_many: phrase('An organization can have at most {max} domains. Remove one first.'),
};

/** Where an organization's domains are managed: in its portal, or behind a set-up link. */
export interface DomainsPlace {
  organizationId: string;
  /** GET leads to `list` and POST to `add`. Below it, `/check` and `/remove` take a POST. */
  route: string;
  /** Puts the page around its content, with the script `copy.js`. */
  frame(content: JSX.Element, error: string | undefined): JSX.Element;
  /** Runs a write in a transaction, if the visitor still has the right to it. */
  commit<T>(write: () => Promise<T>): Promise<T>;
}

/** The handlers of a page of domains, for any controller that has checked who is there. */
@Injectable()
export class DomainPages {
  constructor(
    private readonly domains: Domains,
    private readonly verification: DomainVerification,
  ) {}

  async list(visit: Visit, place: DomainsPlace, problem?: Explanation): Promise<string> {
    const section = <DomainsSection route={place.route} domains={await this.domains.of(place.organizationId)} />;
    return visit.show(place.frame(section, problem?.text), problem?.status);
  }

  add(visit: Visit, place: DomainsPlace): Promise<string> {
    return this.change(visit, place, async (name) => {
      await place.commit(() => this.domains.add(place.organizationId, name));
      return done(visit, place, 'domain_added');
    });
  }

  check(visit: Visit, place: DomainsPlace): Promise<string> {
    return this.change(visit, place, async (name) => {
      await this.assertListed(visit, place, name);
      await this.verification.verify(place.organizationId, name, (write) => place.commit(write));
      return done(visit, place, 'domain_verified');
    });
  }

  remove(visit: Visit, place: DomainsPlace): Promise<string> {
    return this.change(visit, place, async (name) => {
      const domain = await this.assertListed(visit, place, name);
      if (!visit.parameters.has(CONFIRMED)) return visit.show(place.frame(question(visit, place, domain), undefined));
      await place.commit(() => this.domains.remove(place.organizationId, name));
      return done(visit, place, 'domain_removed');
    });
  }

  private async assertListed({ t }: Visit, { organizationId }: DomainsPlace, name: string): Promise<Domain> {
    const domain = (await this.domains.of(organizationId)).find((one) => one.name === name);
    if (!domain) throw new Mistake(t('That domain is not in your list.'));
    return domain;
  }

  private change(visit: Visit, place: DomainsPlace, handle: (name: string) => Promise<string>): Promise<string> {
    const showAgain = (problem: Explanation): Promise<string> => this.list(visit, place, problem);
    return attempt(visit, showAgain, () =>
      handle(visit.field('domain')).catch((error: unknown) => {
        const problem = inWords(visit, error);
        if (!problem) throw error;
        return showAgain(problem);
      }),
    );
  }
}

function done(visit: Visit, { route }: DomainsPlace, outcome: DomainOutcome): string {
  return visit.redirect(visit.url(route, { done: outcome }));
}

function question({ t }: Visit, { route }: DomainsPlace, { name: domain, verified_name }: Domain): JSX.Element {
  const lead =
    verified_name === null
      ? t('If you add it again, it will need a new record.')
      : t('Single sign-on and SCIM will stop working for addresses in this domain. Members keep their accounts.');
  return (
    <Question
      title={t('Remove {name}?', { name: domain })}
      lead={lead}
      action={`${route}/remove`}
      fields={{ domain }}
      label={t('Remove {name}', { name: domain })}
      back={route}
    />
  );
}

function inWords({ t, site }: Visit, error: unknown): Explanation | undefined {
  if (isDomainRefusal(error)) {
    const text = t(FAULTS[error.fault], { company: site.config.brand.name, max: MAX_DOMAINS });
    return { text, status: error instanceof Conflict ? 409 : 400 };
  }
  if (error instanceof RecordMissing) {
    const values = { name: error.record.name };
    const text = error.hasOthers
      ? t('There is a TXT record at {name}, but its value differs. Copy the value below exactly.', values)
      : t('There is no TXT record at {name} yet. A change to DNS can take some hours to show.', values);
    return { text, status: 409 };
  }
  if (!(error instanceof DnsUnavailable)) return undefined;
  return { text: t('The domain’s DNS servers gave no answer. Try again in a moment.'), status: 503 };
}
