import type { FastifyRequest } from 'fastify';
import { parametersOf } from './form.js';

/** The field that names the person to whom a form was shown. */
export const SHOWN_TO = 'account';

export class AnotherPersonsForm extends Error {}

/** A tab outlives the sign-in that it was opened in, and must not act for whoever has signed in since. */
export function assertShownTo(request: FastifyRequest, userId: string): void {
  // A form that a node of release 0.1.0 has shown names nobody.
  if (request.method === 'POST' && (parametersOf(request).optional(SHOWN_TO) ?? userId) !== userId)
    throw new AnotherPersonsForm();
}
