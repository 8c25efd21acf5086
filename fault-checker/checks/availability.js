/** In a run without faults, no request fails: each gets a verdict, and so does each poll of a follower. */
export function checkAvailability(findings, { operations, last }) {
  for (const operation of operations) {
    const { node, route, status, failure } = operation.answers.at(-1);
    const message = `The ${operation.kind} got ${failure ?? operation.error ?? status} from ${node} at ${route}.`;
    findings.expect(operation.outcome !== 'unknown', 'request_failed', message, operation);
  }
  for (const path of last.repeated) findings.expect(false, 'request_failed', `The checker had to repeat ${path}.`);
  for (const { name, errors } of last.followers)
    findings.expect(errors.length === 0, 'poll_failed', `The ${name} met: ${errors.join('; ')}`);
}
