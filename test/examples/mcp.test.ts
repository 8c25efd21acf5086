import { expect, onTestFinished, test } from 'vitest';
import { startExample } from '../support/examples.js';

test('`npm run demo:mcp` goes from a bare URL to tool calls and a withdrawal', { timeout: 120_000 }, async () => {
  const demo = await startExample('mcp/start.js');
  onTestFinished(() => demo.stop());
  expect(demo.stdout.match(/(?<=^ {2}).*/gm)).toEqual([
    expect.stringMatching(/^401 Bearer scope="mcp:tools", resource_metadata=/),
    expect.stringMatching(/^Mira allows: mcp:tools( offline_access)?$/),
    'list_notes answers: You have no notes.',
    expect.stringMatching(/^Mira allows: .*notes:write/),
    'add_note answers: Added.',
    'list_notes answers: Water the plum tree.',
    expect.stringMatching(/^list_notes is refused/),
  ]);
  expect(await demo.stop('SIGINT')).toBe(0);
});
