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

/** Only sends, and needs any good token. */
@WebSocketGateway({ namespace: 'news' })
@Scopes()
export class News {}

/** Only sends, and has no mark. */
@WebSocketGateway({ namespace: 'weather' })
export class Weather {}

@WebSocketGateway({ namespace: 'desk' })
export class Desk {
  @SubscribeMessage('unmarked')
  unmarked() {}
}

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
@Public()
export class Recovering {
  @SubscribeMessage('join')
  @Scopes('read')
  join() {}
}

@WebSocketGateway({ connectionStateRecovery: {} })
export class RecoveringOpenly {}
