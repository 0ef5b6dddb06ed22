import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { expectError, expectRule, open, thrownBy } from '../../support/gpu.js';
import { allocate, layoutOf, PoolFlags, poolOf, STORAGE } from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';

const short = (resource, requested, available) => ({ resource, requested, available });

describe('accounting', () => {
  test('the error says what is left, and usage shows it', () => {
    const { device } = open();
    const [pool, layout] = [poolOf(device, 4, [[STORAGE, 3]]), layoutOf(device, [[STORAGE, 2]])];
    allocate(device, pool, [layout]);
    expect(thrownBy(() => allocate(device, pool, [layout])).message).toBe(
      'vkAllocateDescriptorSets: the pool has 1 of 3 STORAGE_BUFFER descriptors left, 2 requested',
    );
    expect(pool.usage).toEqual({
      sets: { used: 1, capacity: 4 },
      inlineUniformBlockBindings: { used: 0, capacity: 0 },
      descriptors: { STORAGE_BUFFER: { used: 2, capacity: 3 } },
    });
  });

  test('a set remembers its cost after its layout is destroyed', () => {
    const { device } = open({ validation: false });
    const [pool, layout] = [
      poolOf(device, 1, [[STORAGE, 3]], { flags: PoolFlags.FREE_DESCRIPTOR_SET }),
      layoutOf(device, [[STORAGE, 2]]),
    ];
    const sets = allocate(device, pool, [layout]);
    layout.destroy();
    device.freeDescriptorSets(pool, sets);
    expect([pool.usage.descriptors.STORAGE_BUFFER.used, sets[0].destroyed]).toEqual([0, true]);
  });

  test('checkFit promises a fit only where the specification does', () => {
    const { device } = open();
    const pool = poolOf(device, 9, [[STORAGE, 20]], { flags: PoolFlags.FREE_DESCRIPTOR_SET });
    const [two, twoAgain, three] = [
      [[STORAGE, 2]],
      [
        [STORAGE, 1],
        [STORAGE, 1],
      ],
      [[STORAGE, 3]],
    ].map((rows) => layoutOf(device, rows));
    const sets = allocate(device, pool, [two, twoAgain]);
    expect(pool.checkFit([three])).toBe('fits');
    device.freeDescriptorSets(pool, [sets[0]]);
    expect([pool.checkFit([two, twoAgain]), pool.checkFit([two, three])]).toEqual(['fits', 'may-fragment']);
    device.freeDescriptorSets(pool, allocate(device, pool, [three]));
    expect(pool.checkFit([two])).toBe('may-fragment');
    device.resetDescriptorPool(pool);
    expect(pool.checkFit([two, three])).toBe('fits');
    expectError(() => pool.checkFit([pool]), TypeError, 'checkFit: setLayouts[0] must be a DescriptorSetLayout');
    expectRule(() => pool.checkFit([layoutOf(open().device, [])]), undefined, /of another device/);
  });

  test('with strictPools off, exhaustion is left to the driver, and usage is still counted', () => {
    const loader = testLoader();
    const { device } = open({ ...loader.options, strictPools: false });
    const [pool, layout] = [poolOf(device, 1, [[STORAGE, 1]]), layoutOf(device, [[STORAGE, 1]])];
    allocate(device, pool, [layout]);
    loader.returns('vkAllocateDescriptorSets', vk.Result.ERROR_OUT_OF_POOL_MEMORY, vk.Result.SUCCESS);
    expect(thrownBy(() => allocate(device, pool, [layout])).shortfall).toEqual([
      short('sets', 1, 0),
      short('STORAGE_BUFFER', 1, 0),
    ]);
    allocate(device, pool, [layout]);
    expect(pool.usage.sets).toEqual({ used: 2, capacity: 1 });
  });

  test('each NV overallocation flag lifts its own limit, and only that', () => {
    const loader = testLoader();
    loader.offerDeviceExtension('VK_NV_descriptor_pool_overallocation');
    loader.poke('vkGetPhysicalDeviceFeatures2', {
      argument: 1,
      sType: vk.StructureType.PHYSICAL_DEVICE_DESCRIPTOR_POOL_OVERALLOCATION_FEATURES_NV,
      offset: 16,
      value: 1,
    });
    loader.stub('vkAllocateDescriptorSets', 'vkCreateDescriptorPool', 'vkDestroyDescriptorPool');
    const { device } = open({ ...loader.options, features: ['descriptorPoolOverallocation'] });
    const layout = layoutOf(device, [[STORAGE, 1]]);
    const { ALLOW_OVERALLOCATION_SETS_NV: SETS, ALLOW_OVERALLOCATION_POOLS_NV: POOLS } = PoolFlags;
    const twoFrom = (flags, maxSets = 1) =>
      allocate(device, poolOf(device, maxSets, [[STORAGE, 1]], { flags }), [layout, layout]);
    expect(thrownBy(() => twoFrom(SETS)).shortfall).toEqual([short('STORAGE_BUFFER', 2, 1)]);
    expect(thrownBy(() => twoFrom(POOLS)).shortfall).toEqual([short('sets', 2, 1)]);
    expect(twoFrom(SETS | POOLS, 0)).toHaveLength(2);
    expectRule(() => twoFrom(POOLS, 0), 'VUID-VkDescriptorPoolCreateInfo-descriptorPoolOverallocation-09227');
  });

  test.each(['OutOfHostMemory', 'OutOfDeviceMemory', 'FragmentedPool', 'OutOfPoolMemory'])(
    "the driver's %s arrives as its class, and the batch leaves nothing behind",
    (name) => {
      const loader = testLoader();
      const { device } = open({ loader: loader.path });
      const [pool, one, two] = [
        poolOf(device, 2, [[STORAGE, 3]]),
        layoutOf(device, [[STORAGE, 1]]),
        layoutOf(device, [[STORAGE, 2]]),
      ];
      const [empty, result] = [pool.usage, vk.Result[`ERROR${name.replace(/[A-Z]/g, '_$&').toUpperCase()}`]];
      loader.returns('vkAllocateDescriptorSets', result, result);
      for (const layouts of [
        [one, one],
        [one, two],
      ])
        expect(thrownBy(() => allocate(device, pool, layouts)).constructor).toBe(vk[`${name}Error`]);
      expect(pool.usage).toEqual(empty);
      expect(allocate(device, pool, [one, two])).toHaveLength(2);
    },
  );

  test("the driver's FRAGMENTATION from pool creation arrives as its class, and takes nothing from the budget", () => {
    const loader = testLoader();
    const offset = at.PhysicalDeviceDescriptorIndexingPropertiesOffsets.maxUpdateAfterBindDescriptorsInAllPools;
    loader.poke('vkGetPhysicalDeviceProperties2', {
      argument: 1,
      sType: vk.StructureType.PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_PROPERTIES,
      offset,
      value: 10,
    });
    const { device } = open({ loader: loader.path });
    loader.returns('vkCreateDescriptorPool', vk.Result.ERROR_FRAGMENTATION);
    const create = () => poolOf(device, 1, [[STORAGE, 10]], { flags: PoolFlags.UPDATE_AFTER_BIND });
    expectError(create, vk.FragmentationError, 'VK_ERROR_FRAGMENTATION');
    expect(create().destroyed).toBe(false);
  });

  test('a plain layout is legal in an update-after-bind pool, and an empty layout in an empty pool', () => {
    const { device } = open();
    expect(
      allocate(device, poolOf(device, 1, [[STORAGE, 1]], { flags: PoolFlags.UPDATE_AFTER_BIND }), [
        layoutOf(device, [[STORAGE, 1]]),
      ]),
    ).toHaveLength(1);
    expect(allocate(device, poolOf(device, 1), [layoutOf(device, [])])).toHaveLength(1);
  });
});
