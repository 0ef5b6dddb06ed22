import * as vk from 'vulkan-napi';
import { needsExecution } from './execution.js';
import { open } from './gpu.js';
import { gatedBy, timeline } from './objects.js';
import { testLoader } from './test-loader.js';

export const features = ['dynamicRendering', 'synchronization2', 'timelineSemaphore'];

/** A device on the test loader, whose submissions through `hold` do not start before `release`. */
export function holding(options) {
  needsExecution();
  const loader = testLoader();
  const context = { ...open({ loader: loader.path, features, ...options }), api: vk };
  const gate = timeline(context.device);
  let value = 1;
  return {
    ...context,
    loader,
    hold: (cmd, fence) => context.queue.submit([gatedBy(gate, value, [cmd])], fence),
    release: () => context.device.signalSemaphore({ semaphore: gate, value: value++ }),
    ended: () => loader.calls().filter((call) => /^vk(Destroy|Free)/.test(call)),
  };
}
