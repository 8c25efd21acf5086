const TIME_LIMIT_MS = 15_000;

/** Thrown when a request leaves its operation's outcome unknown. */
class NoVerdict extends Error {}

/** Makes requests, and writes each with its answer into the history. It never repeats one. */
export class Caller {
  constructor(history) {
    this.history = history;
  }

  /** `steps` sets the outcome, unless one of its requests gets no verdict. */
  operation(kind, facts, steps) {
    return this.history.record(kind, facts, async (operation) => {
      try {
        await steps(operation);
      } catch (error) {
        if (!(error instanceof NoVerdict)) throw error;
        operation.outcome = 'unknown';
      }
    });
  }

  /** One request of an operation. Gives a response whose body has arrived. */
  async send(operation, node, path, init) {
    const answer = { node: node.name, release: node.release, route: `${init.method ?? 'GET'} ${path.split('?')[0]}` };
    operation.answers.push(answer);
    let response, body;
    try {
      response = await fetch(node.url + path, { ...init, signal: AbortSignal.timeout(TIME_LIMIT_MS) });
      Object.assign(answer, { status: response.status, request: response.headers.get('x-request-id') });
      body = await response.text();
    } catch (error) {
      answer.failure = error.cause?.code ?? error.name;
      throw new NoVerdict();
    }
    if (response.status === 429 || response.status >= 500) throw new NoVerdict();
    return new Response(body || null, response);
  }

  /** An operation of one request. `learn` turns the body of a success into more facts. */
  call(kind, facts, node, path, init, learn = () => {}) {
    return this.operation(kind, facts, async (operation) => {
      const response = await this.send(operation, node, path, { method: 'POST', ...init });
      const text = await response.text();
      const body = /json/.test(response.headers.get('content-type')) && text ? JSON.parse(text) : {};
      if (response.ok) Object.assign(operation, { outcome: 'ok' }, learn(body, operation));
      else Object.assign(operation, { outcome: 'refused', error: body.error ?? body.detail ?? text });
    });
  }
}
