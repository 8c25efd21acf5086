import openapiTS, { astToString, COMMENT_HEADER } from 'openapi-typescript';
import { format, resolveConfig } from 'prettier';

/** The text of sdk/src/admin/schema.ts for an OpenAPI document. */
export async function typesFor(document) {
  const source = COMMENT_HEADER + astToString(await openapiTS(document, { defaultNonNullable: false }));
  return format(source, { ...(await resolveConfig(import.meta.url)), parser: 'typescript' });
}
