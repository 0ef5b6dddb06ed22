import { expect, test } from 'vitest';
import { PhysicalDeviceLimitsOffsets, PhysicalDevicePropertiesOffsets } from '../../generated/offsets.js';
import { cleanExit, inChild } from '../../support/child.js';
import { needsExecution } from '../../support/execution.js';
import { expectRule, open } from '../../support/gpu.js';
import { times } from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';

test('passing maxMemoryAllocationCount with live allocations is refused', () => {
  const loader = testLoader();
  const offset = PhysicalDevicePropertiesOffsets.limits + PhysicalDeviceLimitsOffsets.maxMemoryAllocationCount;
  loader.poke('vkGetPhysicalDeviceProperties', { argument: 1, offset, value: 3 });
  const { device } = open(loader.options);
  const allocate = (count) => times(count, () => device.allocateMemory({ allocationSize: 16 }));
  for (const memory of allocate(3)) memory.destroy();
  allocate(3);
  expectRule(() => allocate(1), 'VUID-vkAllocateMemory-maxMemoryAllocationCount-04101', /all its 3 allocations/);
});

// The limit is 65,530 on most systems. Where it is far higher, or the driver maps less, all of these fit.
test.concurrent.for([
  ['memory allocations', 'device.allocateMemory({ allocationSize: 16 })', 'made.forEach((memory) => memory.destroy())'],
  [
    'descriptor sets',
    'device.allocateDescriptorSets({ descriptorPool, setLayouts })',
    'device.resetDescriptorPool(descriptorPool)',
  ],
])('70,000 %s fit, or end in an error that the program can recover from', async ([objects, make, undo], { skip }) => {
  // The shim that stands in for a GPU takes minutes over so many.
  needsExecution(skip);
  const body = `
    const { device, destroy } = open();
    const [type, made] = [vk.DescriptorType.STORAGE_BUFFER, []];
    const setLayouts = [device.createDescriptorSetLayout({ bindings: [{ descriptorType: type, descriptorCount: 1 }] })];
    const descriptorPool = device.createDescriptorPool({ maxSets: 70000, poolSizes: [{ type, descriptorCount: 70000 }] });
    try {
      // A GPU's driver can take milliseconds over each.
      while (made.length < 70000 && performance.now() < 15000) made.push(${make});
    } catch (error) {
      const isOurs = error instanceof vk.OutOfHostMemoryError && error.message.includes('too many ${objects}');
      if (!(isOurs && made.length > 50000) && !(error instanceof vk.OutOfDeviceMemoryError) && !/04101/.test(error.vuid)) throw error;
    }
    ${undo};
    ${make};
    destroy();
    console.log('recovered');`;
  expect(await inChild(body, { flags: ['--no-warnings'] })).toEqual(cleanExit('recovered\n'));
});
