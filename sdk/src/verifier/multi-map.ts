/** Sets by key. A key goes with its last value. */
export class MultiMap<Key, Value> {
  private readonly sets = new Map<Key, Set<Value>>();

  keys(): Iterable<Key> {
    return this.sets.keys();
  }

  get(key: Key): Value[] {
    return [...(this.sets.get(key) ?? [])];
  }

  add(key: Key, value: Value): void {
    this.sets.set(key, (this.sets.get(key) ?? new Set<Value>()).add(value));
  }

  delete(key: Key, value: Value): void {
    const set = this.sets.get(key);
    if (set?.delete(value) && set.size === 0) this.sets.delete(key);
  }
}
