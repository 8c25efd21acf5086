import type { Schemas } from '../../api/client';
import { flag } from '../../form/controls';
import { field, type Section } from '../../form/field';
import { organizations } from '../../form/organization-controls';

export type Admission = Pick<
  Schemas['ClientInput'],
  'allow_external' | 'allow_sign_up' | 'require_organization' | 'allowed_organizations'
>;

export function knowsOrganizations({
  allow_external,
  require_organization,
  allowed_organizations,
}: Admission): boolean {
  return Boolean(allow_external) || Boolean(require_organization) || Boolean(allowed_organizations?.length);
}

/** Clients and SAML apps have it alike. */
export function admissionSection<Values extends Admission>(organizationsHelp: string): Section<Values> {
  return {
    title: 'Customers',
    lead: 'An app is for the company’s own people until it says otherwise.',
    fields: [
      field('allow_external', 'Admit external people', flag, {
        help: 'Those who signed up, and those whom an organization manages.',
      }),
      field('allow_sign_up', 'Offer to create an account', flag, {
        help: 'On its sign-in page, to anyone. It must admit external people.',
      }),
      field('require_organization', 'Require an organization', flag, {
        help: 'Someone in several picks one. Someone in none is refused.',
      }),
      field('allowed_organizations', 'Only for these organizations', organizations, { help: organizationsHelp }),
    ],
  };
}

/** For a list of which any one entry will do, and which admits everyone while it is empty. */
export function admitsFewer(before: string[] = [], after: string[] = []): boolean {
  return after.length > 0 && (before.length === 0 || before.some((one) => !after.includes(one)));
}

type Guarded = Admission & Pick<Schemas['ClientInput'], 'allowed_groups'>;

/** What to warn of, if a change shuts people out or lets in more than meets the eye. */
export function admissionWarning(after: Guarded, before: Guarded): string {
  const ofGroups =
    admitsFewer(before.allowed_groups, after.allowed_groups) && 'People outside these groups can no longer use it.';
  return [ofGroups, customersWarning(after, before)].filter(Boolean).join(' ');
}

function customersWarning(after: Admission, before: Admission): string | undefined {
  const [had, has] = [before.allowed_organizations ?? [], after.allowed_organizations ?? []];
  if (before.allow_external && !after.allow_external) return 'External people can no longer use it.';
  if (after.require_organization && !before.require_organization)
    return 'People who are in no organization can no longer use it.';
  if (has.length === 0)
    return had.length > 0 && (after.allow_external || after.require_organization)
      ? 'With no organization named, people can use it for every one.'
      : undefined;
  if (had.length === 0)
    return knowsOrganizations(before) ? 'It can no longer be used for other organizations.' : undefined;
  return had.some((id) => !has.includes(id))
    ? 'It can no longer be used for the organizations that you removed.'
    : undefined;
}
