import { matching, type Rule } from '../../platform/input/fields.js';

export const slug: Rule = matching(64, /^[a-z0-9][\w.-]*$/i, 'must be letters, digits, dots, dashes or underscores');

/** Also the ids of other servers, such as Keycloak's `f:<uuid>:name` and `auth0|17`. A column holds 64 characters. */
export const userId: Rule = matching(
  64,
  /^[a-z0-9][\w.:@|+='~-]*$/i,
  "must be letters, digits, dots, dashes or underscores, or any of :@|+='~",
);

/** RFC 6749 §3.3. */
export const scopeName: Rule = matching(
  128,
  /^[\x21\x23-\x5b\x5d-\x7e]+$/,
  'must be printable ASCII without spaces, quotes or backslashes',
);

/** RFC 6749 Appendix A.1, less the space, which no one can see at the end of an id. */
export const clientId: Rule = matching(200, /^(?!\.+$)[\x21-\x7e]+$/, 'must be printable ASCII without spaces');

export const roleName: Rule = matching(128, /^(?!\.+$)\S(.*\S)?$/, 'must not start or end with a space');
