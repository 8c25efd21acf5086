import { expect, test } from 'vitest';
import { requestIdIn, tokenIn } from '../../console/src/form/pasted.js';
import { merge } from '../../console/src/form/three-way.js';

const read = { name: 'read', description: 'See', roles: ['a'] };

test.each([
  ['additions to a list', ['a'], ['a', 'b'], ['a', 'c'], ['a', 'c', 'b']],
  ['a removal and an addition', ['a', 'b'], ['b'], ['a', 'b', 'c'], ['b', 'c']],
  ['a new order and an addition', ['a', 'b'], ['b', 'a'], ['a', 'b', 'c'], ['b', 'a', 'c']],
  ['the same addition', null, ['a', 'b'], ['a'], ['a', 'b']],
  ['members', { a: 1, b: { c: 1 } }, { b: { c: 1, d: 2 } }, { a: 1, b: { c: 3 } }, { b: { c: 3, d: 2 } }],
  [
    'edits of one entry',
    [read],
    [{ ...read, description: 'View', roles: ['a', 'b'] }],
    [{ name: 'write' }, { ...read, roles: ['a', 'c'] }],
    [{ ...read, description: 'View', roles: ['a', 'c', 'b'] }, { name: 'write' }],
  ],
])('%s merge', (_, base, mine, theirs, both) => {
  expect(merge(base, mine, theirs)).toEqual({ ifMine: both, ifTheirs: both });
});

test('a spaced text merges as a list, also inside an entry', () => {
  const shape = { fields: [{ name: 'scope', control: { spaced: true } }] };
  const [base, mine, theirs, both] = ['a b', 'b c', 'a b d', 'b d c'].map((scope) => [{ name: 'x', scope }]);
  expect(merge(base, mine, theirs, shape)).toEqual({ ifMine: both, ifTheirs: both });
});

test.each([
  ['two values', 'a', 'b', 'c'],
  ['a removal and an edit', [read], [], [{ ...read, roles: [] }]],
  ['two replacements of one item', ['a', 'b'], ['a', 'c'], ['a', 'd']],
  [
    'the halves of a mapping',
    [{ from: 'it', to: 'staff' }],
    [{ from: 'all', to: 'staff' }],
    [{ from: 'it', to: 'admins' }],
  ],
  ['removals that leave nothing', ['a', 'b'], ['a'], ['b']],
])('%s clash', (_, base, mine, theirs) => {
  expect(merge(base, mine, theirs)).toEqual({ ifMine: mine, ifTheirs: theirs });
});

test.each([
  '"a.b-c"',
  '“Bearer a.b-c”',
  "-H 'Authorization: Bearer a.b-c' \\",
  'bearer "a.\nb-c"',
  '"access_token": "a.b-c",',
])('the token in %s is found', (pasted) => expect(tokenIn(pasted)).toBe('a.b-c'));

const ID = '4523'.repeat(8);
test.each([`Request ID ${ID}`, `请求 ID ${ID}。`, `{"user_id":"${'a'.repeat(32)}","request_id":"${ID}"}`, ` ${ID} `])(
  'the request id in %s is found',
  (pasted) => expect(requestIdIn(pasted)).toBe(ID),
);
