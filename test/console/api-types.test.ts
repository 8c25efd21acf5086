import { expect, test } from 'vitest';
import { typesFor } from '../../console/scripts/api-types.js';
import { useServer } from '../support/server.js';

const server = useServer();

test('the types of the console and the SDK are those of the admin API; `npm run generate -w console` renews them', async () => {
  const { body } = await server.fetch('/admin/v1/openapi.json');
  await expect(await typesFor(body)).toMatchFileSnapshot('../../sdk/src/admin/schema.ts');
});
