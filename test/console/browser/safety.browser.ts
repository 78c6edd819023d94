import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Counted, createStage } from '../../operations/stage.ts';
import { newTab, openConsole, photograph } from './tab.ts';

const MARKUP = '<img src=x onerror="document.title=1">';

test('markup in a key, an error, a correlation id and data stays text', async () => {
  const { operations, emit, sweep, billing } = await createStage({ billing: {} });
  const key = `${MARKUP}&a=#?%/\u202e`;
  billing.fails = () => true;
  await emit(Counted, [{ key, n: 1, text: `${MARKUP}<b>bold</b>` }], { context: { correlationId: MARKUP } });
  await sweep();
  await billing.consume();
  const { page, go, see, press, dialog, photograph } = await openConsole(operations);
  const expectOnlyText = async () => expect(await page.locator('main :is(img, b, script)').count()).toBe(0);

  await go('dead');
  await see(`Cannot count 1${MARKUP}`);
  await press('Details');
  await press('Show data', dialog);
  await see('<b>bold</b>');
  await expectOnlyText();
  await photograph('dead-details');

  await dialog.getByRole('link', { name: `${MARKUP}&a=#?%/\\u202e` }).click();
  await see('failed on #1');
  await expectOnlyText();
  await page.getByRole('link', { name: 'test.counted' }).click();
  await press('Show data');
  await see('<b>bold</b>');
  await expectOnlyText();
  await page.getByRole('link', { name: MARKUP, exact: true }).click();
  await see('Cause and effect');
  await expectOnlyText();

  // The policy would hold even if the page's own code slipped.
  const other = await page.context().newPage();
  await other.goto(page.url());
  const parse = (html) => {
    document.body.innerHTML = html;
  };
  await expect(other.evaluate(parse, '<b>bold</b>')).rejects.toThrow('TrustedHTML');
});

test('a tab with no token is refused, and opens its link once it is given one', async () => {
  const { operations } = await createStage();
  const listDead = vi.fn(operations.listDead);
  const { origin, url } = await openConsole({ ...operations, listDead });
  const tab = await newTab();
  const [refusal] = await Promise.all([tab.waitForResponse(/\/api\//), tab.goto(`${origin}/#/dead`)]);
  expect(refusal.status()).toBe(401);
  await tab.getByText('This console needs its token').waitFor();
  await photograph(tab, 'locked');
  expect(listDead).not.toHaveBeenCalled();

  await tab.getByLabel('Address').fill(url);
  await tab.keyboard.press('Enter');
  await tab.getByText('Nothing is dead').waitFor();
});

test('a page of another origin is refused, even with the token', async () => {
  const { operations } = await createStage();
  const redrive = vi.fn();
  const { origin, url } = await openConsole({ ...operations, redrive });
  const site = createServer((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end('Other'));
  await once(site.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void site.close());
  const tab = await newTab();
  await tab.goto(`http://127.0.0.1:${site.address().port}`);

  const post = ([address, token]) =>
    fetch(address, { method: 'POST', headers: { authorization: `Bearer ${token}` }, body: '{"events":[{"id":"a"}]}' });
  await expect(tab.evaluate(post, [`${origin}/api/redrive`, url.split('=')[1]])).rejects.toThrow('Failed to fetch');

  // A form needs no leave from the server, so this request does arrive.
  const submit = (action) =>
    document.body.appendChild(Object.assign(document.createElement('form'), { action, method: 'POST' })).submit();
  const [answer] = await Promise.all([tab.waitForResponse(/\/api\//), tab.evaluate(submit, `${origin}/api/redrive`)]);
  expect([answer.status(), await answer.json()]).toEqual([403, { error: 'The console answers only its own page.' }]);
  expect(redrive).not.toHaveBeenCalled();
});
