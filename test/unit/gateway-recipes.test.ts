import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { codeUnder } from '../support/manual.js';

test('the recipe for Envoy shows an outage as one, and lets nobody through meanwhile', () => {
  const [{ typed_config: settings }] = parse(codeUnder('gateways.md', 'Envoy', 'yaml'));
  expect([settings.status_on_error, settings.failure_mode_allow]).toEqual([{ code: 'ServiceUnavailable' }, undefined]);
});
