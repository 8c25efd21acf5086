/** Half of a node's pool. */
const MOST_WAITING = 5;

/** While rows are held, others get through, and those who wait leave half of each node's connections free. */
export function checkLocks(findings, { faults }) {
  for (const { start, nodes, waiters, bystanders } of faults.filter(({ kind }) => kind === 'lock-rows')) {
    const when = `From ${Math.round(start)} ms on`;
    for (const count of waiters.filter((count) => count > 0))
      findings.expect(count <= MOST_WAITING * nodes, 'waiters_took_pool', `${when}, ${count} connections waited.`);
    for (const [node, gotThrough] of Object.entries(bystanders))
      findings.expect(gotThrough, 'bystander_held_up', `${when}, ${node} served no one whose rows were free.`);
  }
}
