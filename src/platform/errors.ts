/** Stops a command with a message that is all the operator needs: no stack trace. */
export class OperatorError extends Error {}

export interface FieldProblem {
  field: string;
  message: string;
}

export class InvalidInput extends Error {
  constructor(readonly problems: FieldProblem[]) {
    super(problems.map(({ field, message }) => `${field}: ${message}`).join('; '));
  }

  static of(field: string, message: string): InvalidInput {
    return new InvalidInput([{ field, message }]);
  }

  static throwIfAny(problems: FieldProblem[]): void {
    if (problems.length > 0) throw new InvalidInput(problems);
  }
}

/** The input is well formed, but clashes with what is stored. */
export class Conflict extends InvalidInput {
  constructor(field: string, message: string) {
    super([{ field, message }]);
  }
}

export class NotFound extends Error {
  constructor(kind: string) {
    super(`No such ${kind}.`);
  }
}

export class StaleVersion extends Error {
  constructor() {
    super('It has changed since you read it. Read it again, then repeat the change.');
  }
}

/** Nothing is wrong with the request: the same one may work after `retryAfter` seconds. */
export class Unavailable extends Error {
  constructor(
    message: string,
    readonly retryAfter: number = 1,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export class Throttled extends Unavailable {
  /** Whose account it was, for the record of the refusal. The caller is never told. */
  readonly details: { user_id?: string } = {};

  constructor(retryAfter: number) {
    super(`Too many attempts. Try again in ${retryAfter} seconds.`, retryAfter);
  }
}

export function found<T>(value: T | null | undefined, kind: string): T {
  if (value === null || value === undefined) throw new NotFound(kind);
  return value;
}
