import { Controller, Get, Sse } from '@nestjs/common';
import { EventPattern, MessagePattern, Payload } from '@nestjs/microservices';
import { AccessToken, Claims, Public, Roles, Scopes } from 'grantkeep-sdk/nest';
import { interval, map } from 'rxjs';

/** What handlers have done that no answer shows. */
export const happened: string[] = [];

@Controller()
export class Routes {
  @Get('me')
  me(@Claims('sub') sub: string) {
    return { sub };
  }

  @Get('audit')
  @Roles('auditor', 'owner')
  audit() {
    return {};
  }

  @Sse('ticks')
  @Scopes('read')
  ticks() {
    return interval(20).pipe(map((tick) => ({ data: { tick } })));
  }

  @Get('happened')
  @Public()
  happened() {
    return happened;
  }
}

const seenByPipe = { transform: (value: unknown) => ({ piped: value }) };

@Controller()
export class Messages {
  @MessagePattern('echo')
  @Scopes('read')
  echo(@Payload(seenByPipe) payload: unknown, @Claims('sub') sub: string, @AccessToken() token: string) {
    return { payload, sub, token };
  }

  @MessagePattern('me')
  me(@Claims('sub') sub: string) {
    return sub;
  }

  @MessagePattern('ticks')
  @Scopes('read')
  ticks() {
    return interval(20);
  }

  @MessagePattern('audit')
  @Roles('auditor')
  audit() {
    return 'audited';
  }

  @MessagePattern('open')
  @Public()
  open(payload: unknown) {
    return payload;
  }

  @EventPattern('note')
  @Scopes('read')
  note(@Payload() text: string) {
    happened.push(text);
  }
}
