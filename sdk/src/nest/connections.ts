import { authenticateRequest, type Caller } from '../http/authenticate.js';
import type { HttpRequest } from '../http/request.js';
import type { VerificationError } from '../verifier/errors.js';
import type { Verifier } from '../verifier/verifier.js';

/** A long-lived connection of any kind. */
export interface Link {
  /** The same object for as long as the connection lasts. */
  key: object;
  /** The handshake, with the token in its `Authorization` header wherever it was sent. */
  request(): HttpRequest;
  isOpen(): boolean;
  onClose(listener: () => void): void;
  close(error: VerificationError): void;
}

interface Admission {
  checking: Promise<Caller>;
  caller?: Caller;
  watched?: boolean;
  ended?: VerificationError;
}

const admissions = new WeakMap<object, Admission>();

/** Who opened a gateway's socket: for `handleConnection`, where Nest fills in no decorated parameters. */
export function callerOfSocket(socket: object): Caller | undefined {
  return admissions.get(socket)?.caller;
}

/** Checks a connection's token once, and from then on watches it. */
export class Connections {
  constructor(
    private readonly verifier: Verifier,
    private readonly publicUrl?: string,
  ) {}

  /** For each use of an open connection. */
  async admit(link: Link): Promise<Caller> {
    const caller = await this.identify(link.key, () => link.request());
    this.watch(link);
    return caller;
  }

  /** Callers that come at once share one check, since a second would take the DPoP proof for a replay. */
  async identify(key: object, request: () => HttpRequest): Promise<Caller> {
    const admission = admissions.get(key) ?? {
      checking: authenticateRequest(this.verifier, request(), { publicUrl: this.publicUrl }),
    };
    admissions.set(key, admission);
    try {
      admission.caller = await admission.checking;
    } catch (error) {
      // An outage may be over by the next message.
      if (admissions.get(key) === admission) admissions.delete(key);
      throw error;
    }
    if (admission.ended) throw admission.ended;
    return admission.caller;
  }

  /** Hands what is known of a handshake to the socket that came of it. */
  transfer(handshake: object, socket: object): void {
    const admission = admissions.get(handshake);
    if (admission) admissions.set(socket, admission);
  }

  /** Does nothing for a connection that has shown no good token. */
  watch(link: Link): void {
    const admission = admissions.get(link.key);
    if (!admission?.caller || admission.watched || !link.isOpen()) return;
    admission.watched = true;
    const stop = this.verifier.watch(admission.caller, (error) => {
      admission.ended = error;
      link.close(error);
    });
    link.onClose(stop);
  }
}
