import { createContext, use, useLayoutEffect, useState } from 'react';

/** What would be lost by leaving. */
export interface Unsaved {
  /** Set for a secret that cannot be shown again. */
  secret?: string;
  dialog?: symbol;
}

/** The dialog that a component is in. */
export const DialogContext = createContext<symbol | undefined>(undefined);

const unsaved = new Set<Unsaved>();

/** Leaving asks first while `active`. The function that it gives ends that at once, for what leaves before a render. */
export function useUnsaved(active: boolean, secret?: string): () => void {
  const dialog = use(DialogContext);
  const [own] = useState<Unsaved>({ dialog, secret });
  useLayoutEffect(() => {
    if (active) unsaved.add(own);
    return () => void unsaved.delete(own);
  }, [active, own]);
  return () => void unsaved.delete(own);
}

/** In one dialog, or else anywhere. */
export function findUnsaved(dialog?: symbol): Unsaved | undefined {
  return [...unsaved].findLast((one) => !dialog || one.dialog === dialog);
}

export function noteCopied(text: string): void {
  for (const one of unsaved) if (one.secret && text.includes(one.secret)) unsaved.delete(one);
}
