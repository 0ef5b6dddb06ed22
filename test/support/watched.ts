import * as vk from 'vulkan-napi';
import { open } from './gpu.js';
import { testLoader } from './test-loader.js';

function isLavapipe22({ physicalDevice }) {
  const offered = physicalDevice.enumerateDeviceExtensionProperties().map(({ extensionName }) => extensionName);
  return /llvmpipe/.test(physicalDevice.getProperties().deviceName) && !offered.includes('VK_EXT_descriptor_indexing');
}

/** A device on the test loader, with which driver it is and ways to list the calls that reach it. */
export function openWatched(wanted) {
  const loader = testLoader();
  const context = { ...open({ ...wanted, ...loader.options }), api: vk };
  const { deviceName } = context.physicalDevice.getProperties();
  const [isLavapipe, isSwiftShader] = [/llvmpipe/, /SwiftShader/].map((name) => name.test(deviceName));
  const callsOf = (action) => {
    loader.calls();
    action();
    return loader.calls();
  };
  return {
    ...context,
    isLavapipe,
    isSwiftShader,
    isOldLavapipe: isLavapipe22(context),
    callsOf,
    countOf: (command, action) => callsOf(action).filter((call) => call === command).length,
  };
}

export function run({ queue }, cmd) {
  queue.submit([{ commandBuffers: [cmd] }]);
  queue.waitIdle();
}

/** Makes the test loader give its driver as another: `NVK`, `Turnip`, `Honeykrisp`, `MoltenVK`, or any other name. */
export function pretendDriver(loader, name) {
  const ids = { NVK: 'MESA_NVK', Turnip: 'MESA_TURNIP', Honeykrisp: 'MESA_HONEYKRISP', MoltenVK: 'MOLTENVK' };
  const [sType, value] = [
    vk.StructureType.PHYSICAL_DEVICE_DRIVER_PROPERTIES,
    vk.DriverId[ids[name] ?? 'JUICE_PROPRIETARY'],
  ];
  loader.poke('vkGetPhysicalDeviceProperties2', { argument: 1, sType, offset: 16, value });
}

export function openAs(name) {
  const loader = testLoader();
  pretendDriver(loader, name);
  return { ...open(loader.options), loader };
}
