/** Its message is for an admin, and never holds the token. */
export class TargetFailure extends Error {
  constructor(
    message: string,
    readonly status?: number,
    readonly scimType?: string,
  ) {
    super(message);
  }
}

/** Asking again would not help. It is tried at the next change or comparison. */
export class TargetRefusal extends TargetFailure {}

/** The target is down, or takes nothing from us at present. */
export class TargetDown extends TargetFailure {}
