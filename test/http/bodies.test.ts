import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { Body, Controller, Post } from '@nestjs/common';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { AppModule } from '../../src/app/app.module.js';
import { ForAdmins, ForAnyone, ForBearers } from '../../src/http/authentication/access.js';
import { TakesForm, TakesJson } from '../../src/http/authentication/body.js';
import { RequestMemory } from '../../src/http/health/request-memory.js';
import { createApp } from '../support/openid.js';
import { eventually } from '../support/processes.js';
import { useServer } from '../support/server.js';

const [FORM, JSON_TYPE] = ['application/x-www-form-urlencoded', 'application/json'];
const [KIB, MIB] = [2 ** 10, 2 ** 20];

/** A controller whose one route gives its body back. */
function echo(path, onClass, onMethod = []) {
  class Echo {
    answer(body) {
      return { body };
    }
  }
  Body()(Echo.prototype, 'answer', 0);
  Reflect.decorate(
    [Post(), ...onMethod],
    Echo.prototype,
    'answer',
    Object.getOwnPropertyDescriptor(Echo.prototype, 'answer'),
  );
  return Reflect.decorate([Controller(path), ...onClass], Echo);
}

beforeAll(() => {
  const controllers = [
    echo('for-admins', [ForAdmins(['admin'])]),
    echo('for-bearers', [], [ForBearers('admin')]),
    echo('for-anyone', [ForAnyone()]),
    echo('large-form', [ForAnyone(), TakesJson()], [TakesForm(MIB)]),
    echo('open-json', [ForAnyone(), TakesJson(64 * KIB)]),
  ];
  const forRoot = AppModule.forRoot.bind(AppModule);
  vi.spyOn(AppModule, 'forRoot').mockImplementation((...settings) => ({ ...forRoot(...settings), controllers }));
});
const server = useServer();
let admin;
beforeAll(async () => void (admin = { authorization: `Bearer ${(await server.adminTokens()).access_token}` }));

const post = (path, type, body, headers = admin) =>
  server.fetch(path, { method: 'POST', body, headers: { 'content-type': type, ...headers } });
/** A request in chunks, which the test ends. */
function begin(path, headers) {
  const sending = request(server.url + path, { method: 'POST', headers, agent: false });
  const answer = once(sending, 'response').then(async ([one]) => ({ status: one.statusCode, text: await text(one) }));
  sending.flushHeaders();
  return { sending, answer };
}

describe('a route takes what it declares, or what is usual for its callers', () => {
  const ofSize = {
    [FORM]: (size) => 'a='.padEnd(size, 'b'),
    [JSON_TYPE]: (size) => `${'{"a":"'.padEnd(size - 2, 'b')}"}`,
  };

  test.each([
    ['/for-admins', JSON_TYPE, MIB],
    ['/for-bearers', JSON_TYPE, MIB],
    ['/for-anyone', FORM, 64 * KIB],
    ['/large-form', FORM, MIB],
    ['/open-json', JSON_TYPE, 64 * KIB],
  ])('%s takes %s, up to %i bytes', async (path, type, most) => {
    expect((await post(path, type, ofSize[type](most))).body.body.a).toBe('b'.repeat(most - (type === FORM ? 2 : 8)));
    const { sending, answer } = begin(path, { ...admin, 'content-type': type, 'content-length': most + 1 });
    expect(await answer).toEqual({ status: 413, text: expect.stringContaining(`at most ${most} bytes`) });
    sending.destroy();
    const other = type === FORM ? JSON_TYPE : FORM;
    for (const [wrong, status] of [
      [other, 400],
      ['text/plain', 415],
    ])
      expect(await post(path, wrong, ofSize[other](20))).toMatchObject({ status, text: expect.stringContaining(type) });
  });

  test('a body arrives whole, in whatever pieces it is sent', async () => {
    const value = 'Perić 𠮷田 + '.repeat(3000);
    const bytes = Buffer.from(JSON.stringify({ value }));
    const { sending, answer } = begin('/for-admins', { ...admin, 'content-type': JSON_TYPE });
    for (let [at, step] = [0, 1]; at < bytes.length; at += step, step = ((step * 7) % 1000) + 1)
      sending.write(bytes.subarray(at, at + step));
    sending.end();
    expect(JSON.parse((await answer).text).body).toEqual({ value });
  });
});

describe('JSON', () => {
  test.each([
    ['/token', 400],
    ['/sign-in', 400],
    ['/admin/v1/users', 401],
    ['/scim/v2/Users', 401],
    ['/for-bearers', 401],
    ['/nowhere', 404],
  ])('from a stranger to %s is not parsed', async (path, status) => {
    const parse = vi.spyOn(JSON, 'parse');
    onTestFinished(() => parse.mockRestore());
    expect((await post(path, JSON_TYPE, '{"from a stranger":1}', {})).status).toBe(status);
    expect(parse.mock.calls.filter(([json]) => String(json).includes('from a stranger'))).toEqual([]);
  });

  test('to a route that is open to anyone counts with all else that strangers hold, at its parsed size', async () => {
    const memory = server.app.get(RequestMemory);
    const [held, parsed] = [vi.spyOn(memory, 'hold'), vi.spyOn(memory, 'holdParsed')];
    onTestFinished(() => [held, parsed].forEach((spy) => spy.mockRestore()));
    await post('/open-json', JSON_TYPE, JSON.stringify(Array(20_000).fill({})));
    expect([held.mock.lastCall[1] > MIB, parsed.mock.calls]).toEqual([true, []]);
  });

  test('is judged by its sender’s access as it is when the last byte has come', async () => {
    const { access_token } = await server.adminTokens();
    const { sending, answer } = begin('/for-admins', {
      authorization: `Bearer ${access_token}`,
      'content-type': JSON_TYPE,
    });
    sending.write(`{"a":"${'b'.repeat(50 * KIB)}`);
    await eventually(() => server.app.get(RequestMemory).shared > 0);
    await server.create('/revocations', { token: access_token });
    sending.end('"}');
    expect((await answer).status).toBe(401);
  });
});

describe('with no body, the media type does not matter', () => {
  let bearer;
  beforeAll(async () => {
    const { access_token } = await server.passwordTokens(await createApp(server), await server.createUser());
    bearer = { authorization: `Bearer ${access_token}` };
  });

  test('nor does /userinfo mind JSON that it has no use for', async () => {
    expect((await post('/userinfo', JSON_TYPE, '{}', bearer)).body).toHaveProperty('sub');
  });

  test.each(['text/plain', 'text/plain;charset=UTF-8', JSON_TYPE, FORM, 'multipart/form-data', 'undefined', ''])(
    'a POST to /userinfo or a DELETE may name %j',
    async (type) => {
      expect((await post('/userinfo', type, undefined, bearer)).body).toHaveProperty('sub');
      const { id } = await server.createUser({ password: undefined });
      expect((await server.admin.delete(`/users/${id}`, undefined, { 'content-type': type })).status).toBe(204);
    },
  );

  test('also when it is chunks that turn out to be none', async () => {
    const { sending, answer } = begin('/userinfo', { ...bearer, 'content-type': 'text/plain' });
    sending.end();
    expect((await answer).status).toBe(200);
  });
});
