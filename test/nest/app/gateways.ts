import { SubscribeMessage, WebSocketGateway } from '@nestjs/websockets';
import { callerOfSocket, Claims, Public, Roles, Scopes } from 'grantkeep-sdk/nest';
import { happened } from './controllers.js';

@WebSocketGateway()
@Scopes('read')
export class Chat {
  handleConnection(socket: object) {
    happened.push(`connected ${callerOfSocket(socket)?.claims.sub}`);
  }

  @SubscribeMessage('me')
  me(@Claims('sub') sub: string) {
    return { event: 'me', data: sub };
  }

  @SubscribeMessage('audit')
  @Roles('auditor')
  audit() {
    return { event: 'audit', data: 'audited' };
  }
}

/** Only sends, and has no mark. */
@WebSocketGateway({ namespace: 'news' })
export class News {}

@WebSocketGateway({ namespace: 'lobby' })
export class Lobby {
  @SubscribeMessage('open')
  @Public()
  open() {
    return { event: 'open', data: 'hello' };
  }

  @SubscribeMessage('unmarked')
  unmarked() {
    return { event: 'unmarked', data: 'ran' };
  }
}

@WebSocketGateway({ connectionStateRecovery: {} })
export class Recovering {}
