import { once, setMaxListeners } from 'node:events';
import type { Config } from '../config/config.js';
import { CallFailed, trustAdvice, type Answer, type Call } from './call.js';
import { Connector } from './connect.js';
import { exchange } from './exchange.js';
import { findRoute, type RouteSettings } from './route.js';
import { trustedContext } from './trust.js';

export type OutboundSettings = RouteSettings & Pick<Config, 'caCertificates'>;

const TIME_LIMIT_MS = 5000;

/** Each call has a connection of its own, so none can inherit one that was opened under other rules. */
export async function send(address: string, call: Call, settings: OutboundSettings): Promise<Answer> {
  const url = URL.parse(address);
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new CallFailed('The URL must be an http(s) one, with no password.');
  const { timeout = TIME_LIMIT_MS } = call;
  const ending = new AbortController();
  setMaxListeners(0, ending.signal);
  const timer = setTimeout(() => ending.abort(), timeout);
  const work = async (): Promise<Answer> => {
    const route = await findRoute(url, call.source, settings);
    return exchange(url, call, await new Connector(trustedContext(settings), ending.signal).open(url, route));
  };
  try {
    const answer = await Promise.race([work(), once(ending.signal, 'abort').then(() => undefined)]);
    if (answer) return answer;
  } catch (error) {
    if (!ending.signal.aborted) throw toFailure(error);
  } finally {
    clearTimeout(timer);
    ending.abort();
  }
  throw new CallFailed(`No answer within ${timeout / 1000} seconds.`);
}

function toFailure(error: unknown): CallFailed {
  if (error instanceof CallFailed) return error;
  // The error for a name whose every address failed has no message.
  const { message, code } = error as NodeJS.ErrnoException;
  const advice = trustAdvice(code);
  if (advice) return new CallFailed(`${message.replace(/\.$/, '')}.${advice}`, code);
  return new CallFailed(message || `The call failed (${code}).`, code);
}
