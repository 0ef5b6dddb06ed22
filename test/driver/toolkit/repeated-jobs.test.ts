import { expect, test, vi } from 'vitest';
import { needsExecution } from '../../support/execution.js';
import { openForJobs, pattern } from '../../support/jobs.js';
import { ONE, SCALE } from '../../support/kernels.js';
import { times } from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';

const recordsOrCreates = (loader) => loader.calls().filter((call) => /Begin|Create|Allocate/.test(call));

test('a loop of transfers and runs records each once, and moves the bytes of each turn', async () => {
  const loader = testLoader();
  const { commands, buffer, kernel } = openForJobs(loader.options);
  const [scale, data, results] = [kernel(SCALE), buffer(8), []];
  const turn = async (value) => {
    await commands.upload(data, Float32Array.of(value));
    await commands.upload(data, Float32Array.of(-value), { offset: 4 });
    await scale.run({ values: data, factor: 2 }, ONE);
    await scale.run({ values: data, factor: 5 }, ONE);
    results.push(...(await commands.download(data, new Float32Array(2))));
  };
  await turn(1);
  loader.calls();
  await turn(2);
  await turn(3);
  expect(recordsOrCreates(loader)).toEqual([]);
  needsExecution();
  expect(results).toEqual([10, -10, 20, -20, 30, -30]);
});

test('bursts that pass one array along give the right result, and soon record nothing', async () => {
  const loader = testLoader();
  const [scale, values] = [openForJobs(loader.options).kernel(SCALE), new Float32Array(2 ** 16).fill(1)];
  const burst = () => Promise.all(times(20, () => scale.run({ values, factor: 2 }, ONE)));
  await burst();
  await burst();
  loader.calls();
  await burst();
  await burst();
  expect(recordsOrCreates(loader)).toEqual([]);
  needsExecution();
  expect([values[0], values[64]]).toEqual([2 ** 80, 1]);
});

test('a transfer that differs only in its buffer, direction, offset or size is not taken for the last', async () => {
  const { commands, buffer } = openForJobs();
  const [first, second] = [buffer(16), buffer(16)];
  const read = async (source, length, offset) => [
    ...(await commands.download(source, new Uint8Array(length), { offset })),
  ];
  await commands.upload(first, pattern(16, 1));
  await commands.upload(second, pattern(16, 2));
  first.destroy();
  const third = buffer(16);
  await commands.upload(third, pattern(16, 3));
  const got = [await read(second, 8, 0), await read(second, 8, 8), await read(second, 16, 0), await read(third, 16, 0)];
  needsExecution();
  const [two, three] = [[...pattern(16, 2)], [...pattern(16, 3)]];
  expect(got).toEqual([two.slice(0, 8), two.slice(8), two, three]);
});

test('an idle queue lets go of the recordings of a burst', async () => {
  const loader = testLoader();
  const scale = openForJobs(loader.options).kernel(SCALE);
  await Promise.all(times(40, (_, factor) => scale.run({ values: new Float32Array(1), factor }, ONE)));
  let resets = 0;
  const countResets = () => (resets += loader.calls().filter((call) => call === 'vkResetCommandBuffer').length);
  await vi.waitFor(() => expect(countResets()).toBe(40 - 8), 5000);
});
