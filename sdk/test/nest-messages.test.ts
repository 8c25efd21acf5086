import { Reflector } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import {
  KafkaContext,
  MqttContext,
  MqttRecord,
  NatsContext,
  NatsRecord,
  RmqContext,
  RmqRecord,
} from '@nestjs/microservices';
import { defer, firstValueFrom, of, throwError } from 'rxjs';
import { expect, test } from 'vitest';
import { createTokenClient } from '../src/index.js';
import { GrantkeepGuard, Roles, withTokens } from '../src/nest/index.js';
import { fingerprint } from '../src/nest/messages.js';
import { createTestIssuer } from '../src/testing/index.js';
import { AUDIENCE, startStandIn } from './support/stand-in.js';

/** As much of the NATS driver's headers as is used. */
class NatsHeaders extends Map {
  append = (name, value) => this.set(name, value);
  values = (name?) => [this.get(name)].flat() as any;
}

const CONTEXTS = {
  Kafka: (authorization) => new KafkaContext([{ headers: { authorization: Buffer.from(authorization) } }] as any),
  RabbitMQ: (authorization) => new RmqContext([{ properties: { headers: { authorization } } }, {}, '']),
  MQTT: (authorization) => new MqttContext(['', { properties: { userProperties: { authorization } } }]),
  NATS: (authorization) => new NatsContext(['', new NatsHeaders([['authorization', authorization]])]),
  gRPC: (authorization) => ({ getMap() {}, get: () => [authorization] }),
};

test.each(Object.keys(CONTEXTS))('the guard reads the headers of %s', async (transport) => {
  const { verifier, mint } = await createTestIssuer({ audience: AUDIENCE });
  const guard = new GrantkeepGuard(verifier, new Reflector(), { verifier });
  function check(authorization: string) {
    const context = new ExecutionContextHost([{}, CONTEXTS[transport](authorization)], class {}, () => undefined);
    context.setType('rpc');
    return guard.canActivate(context).catch((exception) => exception.getError());
  }
  expect(await check(`Bearer ${await mint()}`)).toBe(true);
  expect(await check('Bearer junk')).toMatchObject({ statusCode: 401, ...(transport === 'gRPC' && { code: 16 }) });
});

class Mirror {
  send = (_, data) => of(data);
  emit = this.send;
}
class ClientKafka extends Mirror {}
class ClientRMQ extends Mirror {}
const authorization = 'Bearer t';

test.each([
  [new ClientKafka(), 1, { value: 1, headers: { authorization } }],
  [
    new ClientKafka(),
    { key: 'k', value: 1, headers: { a: 'b' } },
    { key: 'k', value: 1, headers: { a: 'b', authorization } },
  ],
  [new ClientRMQ(), 1, new RmqRecord(1, { headers: { authorization } })],
  [new ClientRMQ(), new RmqRecord(1, { priority: 2 }), new RmqRecord(1, { priority: 2, headers: { authorization } })],
  [new Mirror(), new MqttRecord(1, { qos: 1 }), new MqttRecord({ $authorization: authorization, data: 1 }, { qos: 1 })],
  [new Mirror(), new NatsRecord(1), { $authorization: authorization, data: 1 }],
])('a token joins a message without displacing its options: %#', async (proxy, data, expected) => {
  expect(await firstValueFrom(withTokens(proxy, 't').send('p', data))).toEqual(expected);
});

test.each([
  ['a 401 of the guard', 401, true, 2],
  ['a 403 of the guard', 403, true, 1],
  ['a 401 that the handler threw', 401, false, 1],
])('after %s, a message has been sent as often as is safe', async (_, statusCode, byGuard, times) => {
  const { issuer, clock } = await startStandIn();
  const tokens = createTokenClient({ issuer, clock, clientId: 'orders', clientSecret: 'secret' });
  const sent = new Set();
  const send = (_, { $authorization }: any) =>
    defer(() => {
      sent.add($authorization);
      return throwError(() => ({ statusCode, ...(byGuard && { refused: fingerprint($authorization) }) }));
    });
  await expect(firstValueFrom(withTokens({ send, emit: send }, tokens).send('p', 1))).rejects.toEqual({ statusCode });
  expect(sent.size).toBe(times);
});

test('a mark or a sender that could never work is refused when it is made', () => {
  expect(() => Roles()).toThrow('at least one role');
  expect(() => withTokens(new Mirror(), undefined as any)).toThrow('needs a token client');
});
