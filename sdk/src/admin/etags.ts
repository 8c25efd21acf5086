const etags = new WeakMap<object, string>();

export function rememberEtag(record: object, etag: string | null): void {
  if (etag) etags.set(record, etag);
}

/** The ETag that came with this very object, for `ifMatch`. It throws if none did, lest a change go unchecked. */
export function etagOf(record: object): string {
  const etag = etags.get(record);
  if (!etag)
    throw new TypeError('This object came with no ETag. Pass what `get` gave, not a copy or an item of a list.');
  return etag;
}
