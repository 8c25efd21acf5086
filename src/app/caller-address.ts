import { isIP } from 'node:net';
import type { FastifyRequest } from 'fastify';

/** Even a trusted proxy may pass on a forwarded value that is no address. */
export function addressOf({ ip = '', socket }: FastifyRequest): string {
  return ip === socket.remoteAddress || (isIP(ip) && ip.length <= 45) ? ip : (socket.remoteAddress ?? '');
}

/** Azure's gateways and IIS write each hop with its port. Such a hop would match no trusted range, and pass for the caller. */
export function dropForwardedPorts({ raw: { headers } }: FastifyRequest): void {
  const hops = headers['x-forwarded-for'];
  if (typeof hops !== 'string' || !hops.includes(':')) return;
  const hopWithPort =
    /(?<=^|[\s,])(?:((?:::ffff:)?\d{1,3}(?:\.\d{1,3}){3}):\d+|\[([\w:.%]{2,64})\](?::\d+)?)(?=[\s,]|$)/gi;
  headers['x-forwarded-for'] = hops.replace(hopWithPort, '$1$2');
}
