import { expect, onTestFinished, test } from 'vitest';
import { parseXml } from '../../src/features/saml/thread/parse.js';
import { XmlThread } from '../../src/features/saml/xml-thread.js';
import { requestContext } from '../../src/platform/request-context.js';

test('one network’s flood neither fills the XML thread’s queue nor goes first', async () => {
  const thread = new XmlThread(8, 60_000);
  onTestFinished(() => thread.stop());
  const ends = [];
  const parseFrom = (address) =>
    requestContext.run({ address }, () =>
      thread.run('parse', '<a/>').then(
        () => ends.push(address),
        () => 'refused',
      ),
    );
  const outcomes = await Promise.all([...Array(10).fill('192.0.2.1'), '192.0.2.2'].map(parseFrom));
  expect(outcomes.filter((one) => one === 'refused')).toHaveLength(4);
  expect(ends.indexOf('192.0.2.2')).toBe(2);
});

test.each(['\u2028', '\u2029'])('lines are not counted beside %j, where that would take quadratic time', (char) => {
  expect(() => parseXml('<a>\n<b>x</a>')).toThrow(/never closed, at line 2\.$/);
  expect(() => parseXml(`<a>\n<b>${char}</a>`)).toThrow(/never closed\.$/);
});

test('a declaration of no known kind is refused before the parser searches it', () => {
  expect(() => parseXml('<a><!x y</a>')).toThrow('neither a comment nor CDATA');
  expect(parseXml('<a><!-- x --><![CDATA[y]]></a>').textContent).toBe('y');
});
