import job from '../job.cjs';

test('with timers faked before the import, and modules reset after it', async () => {
  vi.useFakeTimers();
  const vk = await import('vulkan-napi');
  vi.resetModules();
  expect(await job.runJob(vk)).toEqual(job.EXPECTED);
  vi.useRealTimers();
});
