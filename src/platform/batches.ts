export function* batchesOf<Item>(items: Item[], size: number): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

/** Repeats `step` for as long as it says that there is more, and the server is not stopping. */
export async function whileMore(step: () => Promise<boolean>, stopping: AbortSignal | undefined): Promise<void> {
  for (let more = true; more && !stopping?.aborted;) more = await step();
}
