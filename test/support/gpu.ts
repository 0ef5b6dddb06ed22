import { expect, onTestFinished, TestRunner } from 'vitest';
import * as vk from 'vulkan-napi';

export const externalBuffers = process.env.VULKAN_NAPI_TEST_EXTERNAL_BUFFERS !== 'false';
/** True, but for the test kit's second run of each test that asks. */
export function usesLayer() {
  const test = TestRunner.getCurrentTest();
  if (test) test.meta.mayGoWithoutLayer = true;
  return process.env.VULKAN_NAPI_TEST_LAYER !== 'false';
}

/** Options for an instance under the layer. The test fails if an error reaches `onMessage` and stays in `messages`. */
export function underLayer(validation = usesLayer()) {
  const messages = [];
  onTestFinished(() => {
    const errors = messages.filter(({ severity }) => severity === vk.DebugUtilsMessageSeverityFlagsEXT.ERROR_EXT);
    expect(errors.map(({ message }) => message)).toEqual([]);
  });
  return { messages, options: { validation, externalBuffers, onMessage: (message) => messages.push(message) } };
}

/** What `openDevice` says that the driver lacks, if that is why it failed. */
export const lackedIn = (error) => /lacks ((?:the feature|the extension|a queue with) .*)/.exec(error.message)?.[1];

/** A device under the layer that ends with the test. Given the test's `skip`, a missing feature skips it. */
export function open({ skip, library = vk, ...wanted } = {}) {
  // With our own checks off, or open to being silenced, the layer is the judge of a mistake.
  const { messages, options } = underLayer(
    wanted.validation ?? (wanted.safety === false || library !== vk || usesLayer()),
  );
  try {
    const context = library.openDevice({ ...options, ...wanted });
    onTestFinished(() => context.destroy());
    return { ...context, messages };
  } catch (error) {
    const lacked = lackedIn(error) ?? /'(VK_\w+)' is not on offer/.exec(error.message)?.[1];
    if (lacked && skip) skip(`the driver lacks ${lacked}`);
    throw error;
  }
}

/** A device made with the plain API, for tests that choose its version and extensions exactly. */
export function openPlain({
  apiVersion,
  instanceExtensions,
  deviceInfo,
  strictPools,
  safety,
  library = vk,
  ...overrides
}) {
  const info = { applicationInfo: { apiVersion }, enabledExtensionNames: instanceExtensions };
  const instance = library.createInstance(info, {
    ...underLayer(overrides.validation ?? (library !== vk || usesLayer())).options,
    ...overrides,
  });
  onTestFinished(() => instance.destroy());
  const [physicalDevice] = instance.enumeratePhysicalDevices();
  const device = physicalDevice.createDevice(
    { queueCreateInfos: [{ queuePriorities: [1] }], ...deviceInfo },
    { strictPools, safety },
  );
  return { instance, physicalDevice, device, queue: device.getQueue(0, 0) };
}

/** Whether the device's name, with its driver's major version behind it, matches a pattern. */
export function isOn({ physicalDevice }, drivers) {
  const { deviceName, driverVersion } = physicalDevice.getProperties();
  return new RegExp(drivers).test(`${deviceName} ${driverVersion >>> 22}`);
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('The call was expected to throw.');
}

/** The same for an action that may return a promise. */
export async function errorOf(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
  throw new Error('The call was expected to throw.');
}

export function expectRule(action, vuid, message = /./) {
  const error = thrownBy(action);
  expect({ name: error.name, vuid: error.vuid, message: error.message }).toEqual({
    name: 'ValidationError',
    vuid,
    message: expect.stringMatching(message),
  });
}

export function expectError(action, type, message) {
  const error = thrownBy(action);
  expect(error.message).toMatch(message);
  expect(error).toBeInstanceOf(type);
}

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** For a valid program that would crash some driver, and is refused there. */
export function expectRunsOrIsRefused(action, message) {
  let outcome = 'ran';
  try {
    action();
  } catch (error) {
    outcome = `${error.name}: ${error.message}`;
  }
  expect(outcome).toMatch(new RegExp(`^ran$|^ValidationError: .*${message.source}`));
}
