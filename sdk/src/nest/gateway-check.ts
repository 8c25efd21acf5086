import { Inject, Injectable, Logger, UseGuards, type CanActivate, type OnModuleInit, type Type } from '@nestjs/common';
import { ApplicationConfig, MetadataScanner, ModulesContainer } from '@nestjs/core';
import { Verifier } from '../verifier/verifier.js';
import { Connections } from './connections.js';
import { fitDoor, type Door } from './gateway-doors.js';
import { GrantkeepGuard, namesGuard } from './guard.js';
import { assertDemands, demandsOf, markOf } from './marks.js';
import { GLOBAL_GUARD, OPTIONS, type GrantkeepModuleOptions } from './options.js';

/** What `@WebSocketGateway()` and `@WebSocketServer()` leave behind. */
const [IS_GATEWAY, IS_SERVER] = ['websockets:is_gateway', 'websockets:is_socket'];
const IS_HANDLER = 'websockets:message_mapping';
const SERVER = 'grantkeepServer';

/** A class may serve several apps, as in tests, so the guard that is put on it finds its app's by the socket. */
const guardsOfSockets = new WeakMap<object, CanActivate>();
const guardOfSocket: CanActivate = {
  canActivate: (context) => guardsOfSockets.get(context.getArgByIndex<object>(0))?.canActivate(context) ?? true,
};

/** Nest runs no guard when a socket connects, and Nest 11 no global guard for its messages. This sees to both. */
@Injectable()
export class GatewayCheck implements OnModuleInit {
  private readonly connections: Connections;

  constructor(
    @Inject(ModulesContainer) private readonly modules: ModulesContainer,
    @Inject(GrantkeepGuard) private readonly guard: GrantkeepGuard,
    @Inject(GLOBAL_GUARD) private readonly globalGuard: boolean,
    @Inject(ApplicationConfig) private readonly config: ApplicationConfig,
    @Inject(Verifier) verifier: Verifier,
    @Inject(OPTIONS) { publicUrl }: GrantkeepModuleOptions,
  ) {
    this.connections = new Connections(verifier, publicUrl);
    // Here, because Nest connects gateways before it calls any hook.
    for (const { host } of this.gateways()) prepare(host);
  }

  onModuleInit(): void {
    // A standalone context, such as a script's, has gateways but serves none.
    if (!this.config.getIoAdapter()) return;
    for (const { host, instance } of this.gateways()) {
      const prototype = host.prototype as Record<string, object>;
      const onConnect = prototype.handleConnection ?? {};
      const applies = this.globalGuard || namesGuard(onConnect, host);
      const mark = applies ? markOf(onConnect, host) : 'public';
      const demands = demandsOf(onConnect, host);
      const methods = new MetadataScanner().getAllMethodNames(prototype).map((name) => prototype[name]!);
      const guardsHandlers = methods
        .filter((method) => Reflect.getMetadata(IS_HANDLER, method) && markOf(method, host) !== 'public')
        .some((handler) => this.globalGuard || namesGuard(handler, host));
      // A public handler is of no use unless anyone may connect.
      const hasPublic = methods.some((method) => markOf(method, host) === 'public');
      // One that only sends has always been open, and may check its sockets in its own way.
      const onlySends = !mark && !hasPublic && !guardsHandlers && !namesGuard(onConnect, host);
      const optional = onlySends || (!mark && hasPublic);
      if (onlySends) {
        new Logger('Grantkeep').warn(`Anyone may connect to ${host.name}. Mark it @Scopes() or @Public().`);
      }

      const door: Door = {
        name: host.name,
        connections: this.connections,
        check: async (key, request) => {
          if (mark === 'public') return;
          const checked = this.connections.identify(key, request).then(({ claims }) => assertDemands(claims, demands));
          await (optional ? checked.catch(() => undefined) : checked);
        },
        opened: (socket) => this.globalGuard && guardsOfSockets.set(socket, this.guard),
      };
      const guarded = guardsHandlers || (mark !== 'public' && !optional);
      fitDoor(Reflect.get(instance, SERVER), door, { guarded });
    }
  }

  private gateways(): { host: Type; instance: object }[] {
    return [...this.modules.values()]
      .flatMap((module) => [...module.providers.values()])
      .filter(({ metatype }) => metatype && Reflect.getMetadata(IS_GATEWAY, metatype))
      .map(({ metatype, instance }) => ({ host: metatype as Type, instance: instance as object }));
  }
}

/** Does what `@WebSocketServer()` and `@UseGuards()` would. */
function prepare(host: Type): void {
  const prototype = host.prototype as object;
  if (Object.hasOwn(prototype, SERVER)) return;
  Reflect.set(prototype, SERVER, null);
  Reflect.defineMetadata(IS_SERVER, true, prototype, SERVER);
  UseGuards(guardOfSocket)(host);
}
