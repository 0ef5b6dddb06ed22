const { EXPECTED, runJob } = require('../job.cjs');

beforeEach(() => jest.resetModules());
afterEach(() => jest.useRealTimers());

test('under the layer', async () => {
  expect(await runJob(require('vulkan-napi'), { validation: true })).toEqual(EXPECTED);
});

test('with timers faked before the import', async () => {
  jest.useFakeTimers();
  expect(await runJob(require('vulkan-napi'))).toEqual(EXPECTED);
  expect(jest.getTimerCount()).toBe(0);
});

test('with timers faked after the import', async () => {
  const vk = require('vulkan-napi');
  jest.useFakeTimers();
  expect(await runJob(vk)).toEqual(EXPECTED);
});

test('with the modules reset before the lazy files load', async () => {
  const vk = require('vulkan-napi');
  jest.resetModules();
  expect(await runJob(vk)).toEqual(EXPECTED);
});

test("with the test's own process.env", () => {
  process.env.VULKAN_NAPI_DEVICE = 'no such device';
  expect(() => require('vulkan-napi').openDevice()).toThrow(/no such device/);
  delete process.env.VULKAN_NAPI_DEVICE;
});
