import { expect, onTestFinished, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

const FALLIBLE = /^vk(Create|Allocate|Enumerate|Bind|Map|Begin|End|QueueSubmit|WaitForFences|DeviceWaitIdle)/;

async function runExample() {
  vi.resetModules();
  try {
    await import('../../../examples/compute.js');
    return undefined;
  } catch (error) {
    return error;
  }
}

test('a fault at each fallible call of the compute example gives its class, and creates and destroys balance', async () => {
  needsExecution();
  vi.stubEnv('VULKAN_NAPI_LOADER', testLoader().path);
  const log = vi.spyOn(console, 'log').mockImplementation(() => undefined);
  const { argv } = process;
  process.argv = argv.slice(0, 2);
  onTestFinished(() => void (process.argv = argv));

  let loader = testLoader();
  expect([await runExample(), log.mock.calls.length]).toEqual([undefined, 1]);
  const calls = loader.calls();
  // How often a wait asks the driver depends on timing, so only its first call counts.
  const fallible = calls.filter(
    (call, i) => FALLIBLE.test(call) && (call !== 'vkWaitForFences' || calls.indexOf(call) === i),
  );
  expect(new Set(fallible).size).toBeGreaterThanOrEqual(22);

  for (const [i, command] of fallible.entries()) {
    const [result, name] =
      i % 2
        ? [vk.Result.ERROR_OUT_OF_HOST_MEMORY, 'OutOfHostMemoryError']
        : [vk.Result.ERROR_OUT_OF_DEVICE_MEMORY, 'OutOfDeviceMemoryError'];
    const earlier = fallible.slice(0, i).filter((call) => call === command);
    loader = testLoader();
    // Skipping the wait before destruction is safe here, since the example's own wait has ended by then.
    loader.returns(command, ...earlier.map(() => 'real'), result);
    // oxlint-disable-next-line no-await-in-loop -- one run for each fault
    const error = await runExample();
    const made = loader.calls();
    made.splice(made.lastIndexOf(command), 1);
    const expected = command === 'vkDeviceWaitIdle' ? [undefined, undefined] : [name, command];
    expect([command, error?.name, error?.command, unbalanced(made)]).toEqual([command, ...expected, {}]);
  }
});
