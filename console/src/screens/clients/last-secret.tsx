import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { api, data } from '../../api/client';

/** Warns if the app has no usable secret but this one. */
export function LastSecretWarning({ client_id, id }: { client_id: string; id: string }): ReactNode {
  const { data: secrets } = useQuery({
    queryKey: ['all secrets', client_id],
    queryFn: () => data(api.GET('/admin/v1/clients/{client_id}/secrets', { params: { path: { client_id } } })),
    gcTime: 0,
  });
  const hasAnother = secrets?.items.some(
    (other) => other.id !== id && (!other.expires_at || Date.parse(other.expires_at) > Date.now()),
  );
  if (hasAnother !== false) return null;
  return <b role="alert">The app has no other usable secret. Without one it gets no tokens. </b>;
}
