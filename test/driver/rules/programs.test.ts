import { beforeEach, expect, test } from 'vitest';
import { runPrograms } from '../../../scripts/test/programs.js';
import { harmsGpu, needsProgram } from '../../support/execution.js';
import { generate } from '../../support/programs/generate.js';
import { spoil } from '../../support/programs/spoil.js';
import { showStep } from '../../support/programs/steps.js';

// A sample of what `npm run check:programs` runs. Its --trace shows the steps of a seed that fails.

beforeEach(({ skip }) => needsProgram('prlimit', skip));

test('random programs that the layer finds valid are not refused, and give no warning', async () => {
  for (const mode of ['judged', 'valid']) {
    // oxlint-disable-next-line no-await-in-loop
    const { programs, calls, failures } = await runPrograms({ mode, first: 0, count: 15 });
    expect({ programs, failures }).toEqual({ programs: 15, failures: [] });
    expect(calls.size).toBeGreaterThan(80);
  }
});

test('with one step spoiled, none crashes, hangs or leaves the device unusable', async () => {
  harmsGpu();
  const { programs, refused, failures } = await runPrograms({ mode: 'spoiled', first: 0, count: 50 });
  expect({ programs, failures }).toEqual({ programs: 50, failures: [] });
  expect(refused).toBeGreaterThan(10);
});

test('the samples of the sweep are valid', async () => {
  const { total } = await runPrograms({ mode: 'valid', sweeps: true, first: 0, count: 1 });
  const valid = await runPrograms({ mode: 'layered', sweeps: true, first: 0, count: total });
  expect(valid.failures).toEqual([]);
  expect(valid.programs).toBeGreaterThan(15);
});

test('a spread of the changes of the sweep crashes nothing', async () => {
  harmsGpu();
  const spoiled = await runPrograms({ mode: 'spoiled', sweeps: true, first: 0, count: 150 });
  expect(spoiled.failures).toEqual([]);
  expect(spoiled.refused).toBeGreaterThan(30);
});

test('a seed gives one program, and spoiling changes it', () => {
  const offer = { queues: [{ family: 0, index: 0, canDraw: true }], memoryTypeIndex: 0, faults: {} };
  const [one, same, spoiled] = [0, 1, 2].map(() => generate(7, offer));
  spoil(spoiled);
  expect(same.steps.map(showStep)).toEqual(one.steps.map(showStep));
  expect(spoiled.steps.map(showStep)).not.toEqual(one.steps.map(showStep));
});
