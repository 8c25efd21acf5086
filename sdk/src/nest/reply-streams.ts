import {
  Inject,
  Injectable,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import { MetadataScanner, ModulesContainer } from '@nestjs/core';
import { Observable } from 'rxjs';
import { isObject } from '../values.js';
import type { VerificationError } from '../verifier/errors.js';
import { listOn, markOf } from './marks.js';
import { checkOfMessage, rpcException } from './messages.js';

/** What `@MessagePattern()` and gRPC's decorators leave on a method. */
const [PATTERNS, HANDLER_TYPE, MESSAGE] = ['microservices:pattern', 'microservices:handler_type', 1];

const interceptor: NestInterceptor = { intercept: endWithToken };

/**
 * Ends streams of replies with their tokens. Not by a global interceptor: a hybrid app's microservices may not get
 * one, and it would change how every HTTP route runs.
 */
@Injectable()
export class ReplyStreams {
  constructor(@Inject(ModulesContainer) modules: ModulesContainer) {
    // Here, because Nest binds a hybrid app's handlers before it calls any hook.
    for (const { metatype: host } of [...modules.values()].flatMap((module) => [...module.controllers.values()])) {
      if (!host) continue;
      const prototype = host.prototype as Record<string, () => unknown>;
      for (const name of new MetadataScanner().getAllMethodNames(prototype)) {
        const handler = prototype[name]!;
        if (!returnsReplies(handler) || markOf(handler, host) === 'public') continue;
        if (!listOn(handler, '__interceptors__').includes(interceptor)) UseInterceptors(interceptor)(handler);
      }
    }
  }
}

/** A `@GrpcStreamCall()` writes to the call itself. */
function returnsReplies(handler: object): boolean {
  const writesItself = listOn(handler, PATTERNS).some((item) => isObject(item) && item.streaming === 'pt_stream');
  return Reflect.getMetadata(HANDLER_TYPE, handler) === MESSAGE && !writesItself;
}

function endWithToken(context: ExecutionContext, next: CallHandler<unknown>): Observable<unknown> {
  const check = checkOfMessage(context);
  if (!check) return next.handle();
  return new Observable((out) => {
    let ended: VerificationError | undefined;
    let streaming = false;
    const late: unknown[] = [];
    let refusing = false;
    function refuse(error: VerificationError): void {
      if (refusing || out.closed) return;
      refusing = true;
      const fail = (exception: unknown): void => out.error(exception);
      rpcException(error, context, { handled: true }).then(fail, fail);
    }
    out.add(
      check.verifier.watch(check.caller, (error) => {
        ended = error;
        if (streaming) refuse(error);
      }),
    );
    return next.handle().subscribe({
      next(reply): void {
        streaming = true;
        if (!ended) return out.next(reply);
        if (refusing) return;
        // A lone reply that was only slow still goes out. It shows itself by completing at once.
        if (late.push(reply) > 1) refuse(ended);
        else setImmediate(refuse, ended);
      },
      error: (error: unknown) => out.error(error),
      complete(): void {
        if (refusing) return;
        for (const reply of late) out.next(reply);
        out.complete();
      },
    });
  });
}
