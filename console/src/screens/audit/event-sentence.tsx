import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, data, type Schemas } from '../../api/client';
import { Time } from '../../ui/values';

/** What happened, for the events whose type and subject do not say it. */
export function sentenceFor({ type, data: facts }: Schemas['Event']): ReactNode {
  const group = <Name among="groups" id={String(facts.group_id)} />;
  switch (type) {
    case 'membership.given':
      return (
        <>
          Made a member of {group}{' '}
          {typeof facts.expires_at === 'string' ? (
            <>
              until <Time at={facts.expires_at} exact />
            </>
          ) : (
            'with no end'
          )}
          {facts.ends_sooner === true && ', which is sooner than before'}.
        </>
      );
    case 'membership.expired':
      return (
        <>
          Their membership of {group} ran out.
          {facts.kept_by_source === true && ' They stay, since a source gives it too.'}
        </>
      );
    case 'api.revoked':
      return (
        <>
          All access tokens for <Name among="apis" id={String(facts.api_id)} /> ended.
        </>
      );
    default:
      return undefined;
  }
}

/** Today's name, or the id of a record that has been deleted. */
function Name({ among, id }: { among: 'groups' | 'apis'; id: string }): ReactNode {
  const { data: name } = useQuery({
    queryKey: ['name', among, id],
    queryFn: async () => (await data(api.GET(`/admin/v1/${among}/{id}`, { params: { path: { id } } }))).name ?? id,
    retryOnMount: false,
  });
  return name ?? <code>{id}</code>;
}
