// What the command line and the server agree on. This file imports nothing, so the commands start quickly.

/** For one request. They keep its transaction short. */
export const BATCH_LIMITS = { users: 200, clearPasswords: 50, assignments: 5000 };

/** As in Spring Security, it marks a password that the other system kept in the clear. */
export const CLEAR_MARK = '{noop}';

export interface ImportProblem {
  collection: string;
  /** The record's place in the request. */
  index: number;
  message: string;
  /** The record was left out. Otherwise it was taken, or was there already, and this is a remark about it. */
  refused: boolean;
  /** What is here now keeps out fewer people than the record would have. */
  less_protected?: boolean;
}

export interface ImportResult {
  created: number;
  updated: number;
  unchanged: number;
  problems: ImportProblem[];
}

export function clearPasswordOf({
  password,
  password_hash,
}: {
  password?: unknown;
  password_hash?: unknown;
}): string | undefined {
  if (typeof password === 'string') return password;
  const isClear = typeof password_hash === 'string' && password_hash.startsWith(CLEAR_MARK);
  return isClear ? password_hash.slice(CLEAR_MARK.length) : undefined;
}
