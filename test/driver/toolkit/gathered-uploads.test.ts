import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { failureOf, openForJobs } from '../../support/jobs.js';
import { times } from '../../support/objects.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

test('a burst of small uploads shares its submissions, and later ones lie over earlier ones', async () => {
  const loader = testLoader();
  const { commands, buffer } = openForJobs(loader.options);
  const [target, expected] = [buffer(4 * 3000), new Uint32Array(3000)];
  const uploads = times(2000, (_, i) => {
    const words = new Uint32Array(100).fill(i + 1);
    expected.set(words, i);
    return commands.upload(target, words, { offset: i * 4 });
  });
  await Promise.all(uploads);
  expect(loader.calls().filter((call) => call === 'vkQueueSubmit').length).toBeLessThan(10);
  const words = await commands.download(target, new Uint32Array(3000));
  needsExecution();
  expect(words).toEqual(expected);
});

test('one that is refused takes no other with it, and what they use may be destroyed at once', async () => {
  const loader = testLoader();
  const { device, commands, buffer, destroy } = openForJobs(loader.options);
  const [kept, dropped] = [buffer(8, 'host'), buffer(8)];
  const unbound = device.createBuffer({ size: 8, usage: vk.BufferUsageFlags.TRANSFER_DST });
  const upload = (target, word, offset) => failureOf(commands.upload(target, Uint32Array.of(word), { offset }));
  const outcomes = [upload(dropped, 1), upload(kept, 2), upload(unbound, 3), upload(dropped, 4), upload(kept, 5, 4)];
  dropped.destroy();
  outcomes.push(upload(kept, 6));
  commands.destroy();
  const words = [...kept.read(new Uint32Array(2))];
  expect((await Promise.all(outcomes)).map((outcome) => /bound to memory/.test(outcome))).toEqual([
    false,
    false,
    true,
    false,
    false,
    false,
  ]);
  expect(new Set((await Promise.all(outcomes)).toSpliced(2, 1)).size).toBe(1);
  destroy();
  expect(unbalanced(loader.calls())).toEqual({});
  needsExecution();
  expect(words).toEqual([6, 5]);
});
