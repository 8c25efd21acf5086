import type { IncomingHttpHeaders } from 'node:http';
import type { Config } from '../../platform/config/config.js';
import { Outbound } from '../../platform/outbound.js';
import { objectIn, type CallFailed } from '../../platform/outbound/call.js';

const MAX_BYTES = 1024 * 1024;

export interface Answer {
  /** 0 where none came. */
  status: number;
  headers: IncomingHttpHeaders;
  /** Empty unless it is a JSON object. */
  body: Record<string, unknown>;
  /** The status, or why there is none, in words. */
  summary: string;
}

/** A GET that follows no redirect and never throws. */
export async function ask(config: Config, url: string, headers: Record<string, string> = {}): Promise<Answer> {
  try {
    const answer = await new Outbound(config).request(url, { source: 'admin', headers, maxBytes: MAX_BYTES });
    return { ...answer, body: objectIn(answer), summary: `status ${answer.status}` };
  } catch (error) {
    return { status: 0, headers: {}, body: {}, summary: (error as CallFailed).summary };
  }
}
