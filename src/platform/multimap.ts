/** Sets of values by key. */
export class Multimap<Key, Value> {
  private readonly sets = new Map<Key, Set<Value>>();

  /** A copy, so the caller may change the map while it goes through them. */
  get(key: Key): Value[] {
    return [...(this.sets.get(key) ?? [])];
  }

  get size(): number {
    return this.sets.size;
  }

  keys(): Key[] {
    return [...this.sets.keys()];
  }

  add(keys: Key[], value: Value): void {
    for (const key of keys) this.sets.set(key, (this.sets.get(key) ?? new Set<Value>()).add(value));
  }

  delete(keys: Key[], value: Value): void {
    for (const key of keys) this.sets.get(key)?.delete(value);
  }
}
