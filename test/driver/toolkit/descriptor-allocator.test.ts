import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { expectError, expectRule, open, openPlain, thrownBy } from '../../support/gpu.js';
import {
  allocate,
  EVERYTHING,
  INLINE,
  LayoutFlags,
  layoutInfoOf,
  layoutOf,
  MUTABLE,
  PoolFlags,
  SAMPLED,
  STORAGE,
  times,
  Type,
  UNIFORM,
  variable,
} from '../../support/objects.js';
import { low32, testLoader, unbalanced } from '../../support/test-loader.js';

describe('descriptorPoolInfoFor', () => {
  test('sums exactly, and has no entry of 0', () => {
    const { device } = open({ features: ['inlineUniformBlock'] });
    const [a, b] = [
      layoutOf(device, [
        [STORAGE, 2],
        [SAMPLED, 0],
        [INLINE, 8],
      ]),
      layoutOf(device, [
        [UNIFORM, 1],
        [STORAGE, 1],
      ]),
    ];
    expect(
      vk.descriptorPoolInfoFor([
        { layout: a, sets: 3 },
        { layout: b, sets: 2 },
        { layout: layoutOf(device, [[Type.SAMPLER, 1]]), sets: 0 },
      ]),
    ).toEqual({
      flags: 0,
      maxSets: 5,
      poolSizes: [
        { type: UNIFORM, descriptorCount: 2 },
        { type: STORAGE, descriptorCount: 8 },
        { type: INLINE, descriptorCount: 24 },
      ],
      next: { DescriptorPoolInlineUniformBlockCreateInfo: { maxInlineUniformBlockBindings: 3 } },
    });
    expectError(() => vk.descriptorPoolInfoFor([]), RangeError, 'at least one set');
    expectError(
      () => vk.descriptorPoolInfoFor([{ layout: a, set: 1 }]),
      TypeError,
      "demands[0] has no member 'set'. Did you mean 'sets'?",
    );
  });

  test('merges mutable lists that overlap, and fills its pool to the last descriptor', ({ skip }) => {
    const { device } = open({ features: EVERYTHING, skip });
    const lists = [[STORAGE, UNIFORM], [Type.STORAGE_IMAGE], [UNIFORM, SAMPLED]];
    const mixes = lists.map((types) => [
      [MUTABLE, 2, { types }],
      [INLINE, 4],
    ]);
    const isSupported = (rows) => device.getDescriptorSetLayoutSupport(layoutInfoOf(rows)).supported;
    skip(!mixes.every(isSupported), 'the driver lacks mutable descriptors beside an inline block');
    const layouts = [
      ...mixes.map((rows) => layoutOf(device, rows)),
      layoutOf(device, [[STORAGE, 100, variable]], LayoutFlags.UPDATE_AFTER_BIND_POOL),
    ];
    const info = vk.descriptorPoolInfoFor(layouts.map((layout) => ({ layout, sets: 1, variableCount: 5 })));
    const pool = device.createDescriptorPool(info);
    allocate(device, pool, layouts, [5, 5, 5, 5]);
    expect([info.flags, pool.usage.descriptors]).toEqual([
      PoolFlags.UPDATE_AFTER_BIND,
      {
        STORAGE_BUFFER: { used: 5, capacity: 5 },
        INLINE_UNIFORM_BLOCK: { used: 12, capacity: 12 },
        MUTABLE_EXT: { used: 6, capacity: 6 },
      },
    ]);
    expectRule(
      () => vk.descriptorPoolInfoFor([{ layout: layouts[3], sets: 1, variableCount: 101 }]),
      'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-09380',
    );
  });
});

describe('DescriptorAllocator', () => {
  function onTestLoader(options) {
    const loader = testLoader();
    const { device } = open({ loader: loader.path, ...options });
    return { loader, device, sets: new vk.DescriptorAllocator(device), layout: layoutOf(device, [[STORAGE, 1]]) };
  }

  test('grows its pools geometrically to a cap, by its own count', () => {
    const { loader, sets, layout } = onTestLoader({ validation: false });
    loader.watch('vkCreateDescriptorPool', 1, at.DescriptorPoolCreateInfoOffsets.maxSets);
    times(3000, () => sets.allocate(layout));
    expect(loader.seen().map(low32)).toEqual([8, 8, 16, 32, 64, 128, 256, 512, 1024, 1024]);
    expect(sets.stats).toEqual({ pools: 10, liveSets: 3000, capacity: 3072 });
  });

  test('recycles without the driver, only for the same layout, and each time as a new object', () => {
    const { loader, device, sets, layout } = onTestLoader();
    const first = sets.allocate(layout);
    sets.release(first);
    expect(sets.allocate(layoutOf(device, [[STORAGE, 1]])).handle).not.toBe(first.handle);
    loader.calls();
    const second = sets.allocate(layout);
    expect([second.handle, first.destroyed, second.destroyed]).toEqual([first.handle, true, false]);
    sets.reset();
    expect([second.destroyed, sets.stats.liveSets, sets.allocate(layout).handle, loader.calls()]).toEqual([
      true,
      0,
      first.handle,
      [],
    ]);
  });

  test('sizes variable-count pools from the request, and recycles only for that count', ({ skip }) => {
    const { loader, device, sets } = onTestLoader({ features: ['descriptorBindingVariableDescriptorCount'], skip });
    const layout = layoutOf(device, [[STORAGE, 30, variable]]);
    loader.watch(
      'vkCreateDescriptorPool',
      1,
      at.DescriptorPoolCreateInfoOffsets.pPoolSizes,
      at.DescriptorPoolSizeOffsets.descriptorCount,
    );
    const small = sets.allocate(layout, { variableCount: 2 });
    sets.release(small);
    expect([3, 2].map((variableCount) => sets.allocate(layout, { variableCount }).handle === small.handle)).toEqual([
      false,
      true,
    ]);
    expect(loader.seen().map(low32)).toEqual([16, 24]);
    expectRule(
      () => sets.allocate(layout, { variableCount: 31 }),
      'VUID-VkDescriptorSetAllocateInfo-pSetLayouts-09380',
      /options\.variableCount is 31/,
    );
  });

  test.each(['FRAGMENTED_POOL', 'OUT_OF_POOL_MEMORY'])(
    'tries a fresh pool after %s, and throws if that fails too',
    (code) => {
      const { loader, sets, layout } = onTestLoader();
      const result = vk.Result[`ERROR_${code}`];
      sets.allocate(layout);
      loader.returns('vkAllocateDescriptorSets', result);
      sets.allocate(layout);
      expect(sets.stats).toMatchObject({ pools: 2, liveSets: 2 });
      loader.returns('vkAllocateDescriptorSets', result, result);
      loader.calls();
      expect(thrownBy(() => sets.allocate(layout)).result).toBe(result);
      expect([unbalanced(loader.calls()), sets.stats.liveSets, sets.allocate(layout).destroyed]).toEqual([
        {},
        2,
        false,
      ]);
    },
  );

  test.each([
    ['recovers on a 1.0 device', [], 'recovered'],
    ['throws with VK_KHR_maintenance1', ['VK_KHR_maintenance1'], 'OutOfHostMemoryError'],
  ])('after any other error it %s', (_, enabledExtensionNames, outcome) => {
    const loader = testLoader();
    const { device } = openPlain({ loader: loader.path, deviceInfo: { enabledExtensionNames } });
    const [sets, layout] = [new vk.DescriptorAllocator(device), layoutOf(device, [[STORAGE, 1]])];
    loader.returns('vkAllocateDescriptorSets', vk.Result.ERROR_OUT_OF_HOST_MEMORY);
    expect(
      outcome === 'recovered' ? sets.allocate(layout) && 'recovered' : thrownBy(() => sets.allocate(layout)).name,
    ).toBe(outcome);
  });

  test('trim keeps pools in use, and returns the rest with their update-after-bind budget', () => {
    const { loader, device, sets } = onTestLoader({ validation: false });
    const offset = at.PhysicalDeviceDescriptorIndexingPropertiesOffsets.maxUpdateAfterBindDescriptorsInAllPools;
    loader.poke('vkGetPhysicalDeviceProperties2', {
      argument: 1,
      sType: vk.StructureType.PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_PROPERTIES,
      offset,
      value: 20,
    });
    const layout = layoutOf(device, [[STORAGE, 2]], LayoutFlags.UPDATE_AFTER_BIND_POOL);
    const [kept, ...others] = times(10, () => sets.allocate(layout));
    expect(() => sets.allocate(layout)).toThrow(vk.FragmentationError);
    for (const set of others) sets.release(set);
    sets.trim();
    expect([sets.stats, kept.destroyed]).toEqual([{ pools: 1, liveSets: 1, capacity: 8 }, false]);
    expect(new Set([kept, ...times(7, () => sets.allocate(layout))].map(({ handle }) => handle)).size).toBe(8);
    sets.reset();
    sets.trim();
    expect(sets.stats).toEqual({ pools: 0, liveSets: 0, capacity: 0 });
    expect(device.createDescriptorPool(vk.descriptorPoolInfoFor([{ layout, sets: 10 }])).destroyed).toBe(false);
  });

  test('does not keep the pools of layouts that come and go', () => {
    const { device, sets } = onTestLoader({ validation: false });
    for (let i = 0; i < 200; i++) {
      using layout = layoutOf(device, [[STORAGE, 1]]);
      sets.release(sets.allocate(layout));
    }
    expect(sets.stats.pools).toBeLessThanOrEqual(17);
  });

  test('refuses what is not its own, and ends with destroy() or its device', () => {
    const { loader, device, sets, layout } = onTestLoader();
    const others = new vk.DescriptorAllocator(device);
    const [mine, released, theirs] = [sets.allocate(layout), sets.allocate(layout), others.allocate(layout)];
    sets.release(released);
    expectRule(() => sets.release(released), undefined, /was released to its allocator/);
    expectRule(() => sets.release(theirs), undefined, /not from this allocator/);
    expectError(() => sets.release(layout), TypeError, 'set must be a DescriptorSet');
    expectError(() => sets.allocate(), TypeError, 'layout is required');
    expectRule(() => sets.allocate(layoutOf(open().device, [])), undefined, /of another device/);
    loader.calls();
    sets[Symbol.dispose]();
    sets.destroy();
    expect([mine.destroyed, theirs.destroyed, loader.calls()]).toEqual([true, false, ['vkDestroyDescriptorPool']]);
    device.destroy();
    expect([theirs.destroyed, others.stats.pools]).toEqual([true, 0]);
    for (const each of [sets, others]) expectRule(() => each.allocate(layout), undefined, /was destroyed/);
  });
});
