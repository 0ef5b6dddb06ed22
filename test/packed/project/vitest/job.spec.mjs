import * as vk from 'vulkan-napi';
import job from '../job.cjs';

test('with fake timers', async () => {
  vi.useFakeTimers();
  expect(await job.runJob(vk, { validation: true })).toEqual(job.EXPECTED);
  vi.useRealTimers();
});
