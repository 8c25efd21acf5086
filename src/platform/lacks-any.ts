export function lacksAny<T>(before: readonly T[], after: readonly T[]): boolean {
  const kept = new Set(after);
  return before.some((one) => !kept.has(one));
}
