/** What a challenge tells a client that has yet to learn where to get a token, and for what (RFC 9728 §5.1). */
export interface Guidance {
  metadataUrl: string;
  scopes: readonly string[];
}

const guidance = new WeakMap<object, Guidance>();

/** Scopes add up over a request's checks, so that one new token meets them all. */
export function noteGuidance(request: object, metadataUrl: string, scopes: readonly string[]): void {
  const earlier = guidance.get(request)?.scopes ?? [];
  guidance.set(request, { metadataUrl, scopes: [...new Set([...earlier, ...scopes])] });
}

export function guidanceFor(request: object): Guidance | undefined {
  return guidance.get(request);
}
