import type { Schemas } from '../../api/client';

/** The source that a person comes from. */
export interface Owner {
  id: string;
  name: string;
  /** Read-only here. One of their attributes is `attributes.<name>`. */
  fields: string[];
  /** It checks who they are, so they have no password here. */
  signsIn: boolean;
  /** False if it has disabled them, which only it can undo. */
  active: boolean;
}

export function ownerIn({ sources }: Schemas['SignInStatus']): Owner | undefined {
  const source = sources.find(({ owns }) => owns);
  if (!source) return undefined;
  const { connection_id: id, name, owned_fields: fields, active, signs_in: signsIn } = source;
  return { id, name, fields, active, signsIn };
}
