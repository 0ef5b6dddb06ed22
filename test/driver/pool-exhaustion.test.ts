import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../lib/generated/offsets.js';
import { expectError, expectRule, open, thrownBy } from '../support/gpu.js';
import { allocate, BindingFlags, layoutOf, PoolFlags, poolOf, Type } from '../support/objects.js';
import { testLoader } from '../support/test-loader.js';

const {
  STORAGE_BUFFER: STORAGE,
  UNIFORM_BUFFER: UNIFORM,
  SAMPLED_IMAGE: SAMPLED,
  INLINE_UNIFORM_BLOCK: INLINE,
  MUTABLE_EXT: MUTABLE,
} = Type;
const variable = { flags: BindingFlags.VARIABLE_DESCRIPTOR_COUNT };
const short = (resource, requested, available) => ({ resource, requested, available });

/** Each case fills a pool with `fits` sets of a layout, and then asks for one more. */
const CASES = [
  { name: 'sets', pool: [2, [[STORAGE, 9]]], layout: [[STORAGE, 1]], fits: 2, lacks: [short('sets', 1, 0)] },
  ...Array.from({ length: 11 }, (_, type) => ({
    name: Type[type],
    pool: [9, [[type, 5]]],
    layout: [[type, 2]],
    fits: 2,
    lacks: [short(Type[type], 2, 1)],
  })),
  {
    name: 'entries of one type, added up',
    pool: [
      9,
      [
        [STORAGE, 2],
        [UNIFORM, 9],
        [STORAGE, 3],
      ],
    ],
    layout: [
      [STORAGE, 1],
      [STORAGE, 1],
    ],
    fits: 2,
    lacks: [short('STORAGE_BUFFER', 2, 1)],
  },
  {
    name: 'a type that the pool lacks',
    pool: [9, [[STORAGE, 9]]],
    layout: [[UNIFORM, 1]],
    fits: 0,
    lacks: [short('UNIFORM_BUFFER', 1, 0)],
  },
  {
    name: 'several at once',
    pool: [
      1,
      [
        [STORAGE, 1],
        [UNIFORM, 1],
      ],
    ],
    layout: [
      [STORAGE, 1],
      [UNIFORM, 1],
    ],
    fits: 1,
    lacks: [short('sets', 1, 0), short('UNIFORM_BUFFER', 1, 0), short('STORAGE_BUFFER', 1, 0)],
  },
  {
    name: 'inline bytes',
    features: ['inlineUniformBlock'],
    pool: [9, [[INLINE, 40]], { inline: 9 }],
    layout: [[INLINE, 16]],
    fits: 2,
    lacks: [short('INLINE_UNIFORM_BLOCK', 16, 8)],
  },
  {
    name: 'inline bindings, of which an empty one costs nothing',
    features: ['inlineUniformBlock'],
    pool: [9, [[INLINE, 400]], { inline: 5 }],
    layout: [
      [INLINE, 4],
      [INLINE, 0],
      [INLINE, 4],
    ],
    fits: 2,
    lacks: [short('inlineUniformBlockBindings', 2, 1)],
  },
  {
    name: 'a variable count',
    features: ['descriptorBindingVariableDescriptorCount'],
    pool: [9, [[STORAGE, 7]]],
    layout: [[STORAGE, 16, variable]],
    count: 3,
    fits: 2,
    lacks: [short('STORAGE_BUFFER', 3, 1)],
  },
  {
    name: 'no variable count, which costs 0',
    features: ['descriptorBindingVariableDescriptorCount'],
    pool: [2, []],
    layout: [[STORAGE, 16, variable]],
    fits: 2,
    lacks: [short('sets', 1, 0)],
  },
  {
    name: 'a count for a layout without one, which is ignored',
    features: ['descriptorBindingVariableDescriptorCount'],
    pool: [9, [[STORAGE, 2]]],
    layout: [[STORAGE, 1]],
    count: 500,
    fits: 2,
    lacks: [short('STORAGE_BUFFER', 1, 0)],
  },
  {
    name: 'mutable, from equal lists in any order',
    features: ['mutableDescriptorType'],
    pool: [
      9,
      [
        [MUTABLE, 2],
        [MUTABLE, 9],
        [MUTABLE, 3],
      ],
      { lists: [[STORAGE, UNIFORM], [SAMPLED], [UNIFORM, STORAGE]] },
    ],
    layout: [[MUTABLE, 2, { types: [STORAGE] }]],
    fits: 2,
    lacks: [short('MUTABLE_EXT', 2, 1)],
  },
  {
    name: 'mutable, from an entry with no list',
    features: ['mutableDescriptorType'],
    pool: [9, [[MUTABLE, 3]]],
    layout: [[MUTABLE, 2, { types: [STORAGE, SAMPLED] }]],
    fits: 1,
    lacks: [short('MUTABLE_EXT', 2, 1)],
  },
  {
    name: 'mutable, from an entry past the end of the lists',
    features: ['mutableDescriptorType'],
    pool: [
      9,
      [
        [STORAGE, 1],
        [MUTABLE, 3],
      ],
      { lists: [[]] },
    ],
    layout: [[MUTABLE, 2, { types: [STORAGE, SAMPLED] }]],
    fits: 1,
    lacks: [short('MUTABLE_EXT', 2, 1)],
  },
  {
    name: 'mutable, with no entry that holds its whole list',
    features: ['mutableDescriptorType'],
    pool: [
      9,
      [
        [MUTABLE, 9],
        [MUTABLE, 9],
      ],
      { lists: [[STORAGE], [SAMPLED]] },
    ],
    layout: [[MUTABLE, 1, { types: [STORAGE, SAMPLED] }]],
    fits: 0,
    lacks: [short('MUTABLE_EXT', 1, 0)],
  },
  { name: 'a variable count of 0 for the largest descriptors', features: ['descriptorBindingVariableDescriptorCount'], pool: [50, []], layout: [[Type.COMBINED_IMAGE_SAMPLER, 16, variable]], count: 0, fits: 50, lacks: [short('sets', 1, 0)] },
  { name: 'acceleration structures',
    features: ['accelerationStructure'],
    pool: [9, [[Type.ACCELERATION_STRUCTURE_KHR, 3]]],
    layout: [[Type.ACCELERATION_STRUCTURE_KHR, 2]],
    fits: 1,
    lacks: [short('ACCELERATION_STRUCTURE_KHR', 2, 1)],
  },
];

function ycbcrSampler(device) {
  const { MIDPOINT } = vk.ChromaLocation;
  const conversion = device.createSamplerYcbcrConversion({
    format: vk.Format.G8_B8_R8_3PLANE_420_UNORM,
    xChromaOffset: MIDPOINT,
    yChromaOffset: MIDPOINT,
  });
  const edge = vk.SamplerAddressMode.CLAMP_TO_EDGE;
  return device.createSampler({
    addressModeU: edge,
    addressModeV: edge,
    addressModeW: edge,
    next: { SamplerYcbcrConversionInfo: { conversion } },
  });
}

describe('a pool runs out of', () => {
  test.for(CASES)('$name', ({ features, pool: info, layout: rows, count, fits, lacks }, { skip }) => {
    const { device } = open({ features, skip });
    const [pool, layout] = [poolOf(device, ...info), layoutOf(device, rows)];
    const request = (length) => [Array.from({ length }).fill(layout), count === undefined ? undefined : Array.from({ length }).fill(count)];
    const empty = pool.usage;
    expect(thrownBy(() => allocate(device, pool, ...request(fits + 1)))).toBeInstanceOf(vk.OutOfPoolMemoryError);
    expect(pool.usage).toEqual(empty);
    for (let round = 0; round < 2; round++) {
      if (fits > 0)
        expect([pool.checkFit(...request(fits)), allocate(device, pool, ...request(fits)).length]).toEqual([
          'fits',
          fits,
        ]);
      expect(pool.checkFit(...request(1))).toBe('exhausted');
      const { name, code, command, shortfall } = thrownBy(() => allocate(device, pool, ...request(1)));
      expect({ name, code, command, shortfall }).toEqual({
        name: 'OutOfPoolMemoryError',
        code: 'VK_ERROR_OUT_OF_POOL_MEMORY',
        command: 'vkAllocateDescriptorSets',
        shortfall: lacks,
      });
      device.resetDescriptorPool(pool);
      expect(pool.usage).toEqual(empty);
    }
  });

  test.for([undefined, 3])("YCbCr samplers, at the driver's count (forced: %s)", (forced, { skip }) => {
    const loader = testLoader();
    const { device, physicalDevice } = open({ ...loader.options, features: ['samplerYcbcrConversion'], skip });
    const offset = at.SamplerYcbcrConversionImageFormatPropertiesOffsets.combinedImageSamplerDescriptorCount;
    if (forced)
      loader.poke('vkGetPhysicalDeviceImageFormatProperties2', {
        argument: 2,
        sType: vk.StructureType.SAMPLER_YCBCR_CONVERSION_IMAGE_FORMAT_PROPERTIES,
        offset,
        value: forced,
      });
    const query = {
      format: vk.Format.G8_B8_R8_3PLANE_420_UNORM,
      type: vk.ImageType._2D,
      usage: vk.ImageUsageFlags.SAMPLED,
    };
    const cost = physicalDevice.getImageFormatProperties2(query, ['SamplerYcbcrConversionImageFormatProperties']).next
      .SamplerYcbcrConversionImageFormatProperties.combinedImageSamplerDescriptorCount;
    const layout = layoutOf(device, [
      [Type.COMBINED_IMAGE_SAMPLER, 1, { samplers: [ycbcrSampler(device)] }],
      [Type.COMBINED_IMAGE_SAMPLER, 1, { samplers: [device.createSampler()] }],
    ]);
    const pool = poolOf(device, 9, [[Type.COMBINED_IMAGE_SAMPLER, cost + 2]]);
    allocate(device, pool, [layout]);
    expect(thrownBy(() => allocate(device, pool, [layout])).shortfall).toEqual([
      short('COMBINED_IMAGE_SAMPLER', (forced ?? cost) + 1, 1),
    ]);
  });

  test('the update-after-bind budget, which destroying a pool gives back', () => {
    const loader = testLoader();
    const offset = at.PhysicalDeviceDescriptorIndexingPropertiesOffsets.maxUpdateAfterBindDescriptorsInAllPools;
    loader.poke('vkGetPhysicalDeviceProperties2', {
      argument: 1,
      sType: vk.StructureType.PHYSICAL_DEVICE_DESCRIPTOR_INDEXING_PROPERTIES,
      offset,
      value: 100,
    });
    const [strict, lax] = [true, false].map((strictPools) => open({ ...loader.options, strictPools }).device);
    const create = (device, count, flags = PoolFlags.UPDATE_AFTER_BIND) =>
      poolOf(
        device,
        1,
        [
          [STORAGE, count - 1],
          [UNIFORM, 1],
        ],
        { flags },
      );
    const first = create(strict, 60);
    expectError(
      () => create(strict, 41),
      vk.FragmentationError,
      'the device has 40 of 100 update-after-bind descriptors left',
    );
    expect([create(strict, 500, 0), create(strict, 40), create(lax, 500)].some(({ destroyed }) => destroyed)).toBe(
      false,
    );
    first.destroy();
    expect(create(strict, 60).destroyed).toBe(false);
  });

  test("the driver's own update-after-bind budget", () => {
    const { device, physicalDevice } = open({ validation: false });
    const limit = physicalDevice.getProperties2(['PhysicalDeviceVulkan12Properties']).next
      .PhysicalDeviceVulkan12Properties.maxUpdateAfterBindDescriptorsInAllPools;
    expectError(
      () =>
        poolOf(
          device,
          1,
          [
            [STORAGE, limit],
            [UNIFORM, 1],
          ],
          { flags: PoolFlags.UPDATE_AFTER_BIND },
        ),
      vk.FragmentationError,
      `${limit} of ${limit}`,
    );
  });
});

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

describe('against an independent model', () => {
  const TYPES = [Type.SAMPLER, SAMPLED, UNIFORM, STORAGE];
  const counts = (max) => fc.array(fc.nat(max), { minLength: TYPES.length, maxLength: TYPES.length });
  const step = fc.oneof(
    { weight: 6, arbitrary: fc.record({ allocate: fc.array(fc.nat(2), { minLength: 1, maxLength: 3 }) }) },
    { weight: 3, arbitrary: fc.record({ free: fc.nat() }) },
    { weight: 1, arbitrary: fc.constant({ reset: true }) },
  );
  const scenario = fc.record({
    maxSets: fc.integer({ min: 1, max: 10 }),
    capacity: counts(20),
    shapes: fc.array(counts(3), { minLength: 3, maxLength: 3 }),
    steps: fc.array(step, { maxLength: 40, size: 'max' }),
  });
  const rowsOf = (amounts) => TYPES.map((type, i) => [type, amounts[i]]).filter(([, count]) => count > 0);

  // SwiftShader enforces its pools, so there this also shows that what the count promises, a real driver accepts.
  test('allocate, free and reset agree with it, and what is promised to fit does', () => {
    const { device } = open({ validation: false });
    const outcomes = new Set();
    const property = fc.property(scenario, ({ maxSets, capacity, shapes, steps }) => {
      using pool = poolOf(device, maxSets, rowsOf(capacity), { flags: PoolFlags.FREE_DESCRIPTOR_SET });
      const layouts = shapes.map((shape) => layoutOf(device, rowsOf(shape)));
      let [live, history, hasFreed] = [[], [], false];
      const total = (all, i) => all.reduce((sum, shape) => sum + shape[i], 0);
      for (const action of steps) {
        if (action.reset) {
          device.resetDescriptorPool(pool);
          expect(live.every(({ set }) => set.destroyed)).toBe(true);
          [live, history, hasFreed] = [[], [], false];
        } else if (action.allocate) {
          const wanted = action.allocate.map((i) => shapes[i]);
          const after = [...live.map(({ shape }) => shape), ...wanted];
          const hasRoom = after.length <= maxSets && TYPES.every((_, i) => total(after, i) <= capacity[i]);
          const isUniform = new Set([...history, ...wanted].map(String)).size === 1;
          const fit = !hasRoom ? 'exhausted' : !hasFreed || isUniform ? 'fits' : 'may-fragment';
          const setLayouts = action.allocate.map((i) => layouts[i]);
          expect(pool.checkFit(setLayouts)).toBe(fit);
          outcomes.add(fit);
          try {
            live.push(...allocate(device, pool, setLayouts).map((set, i) => ({ set, shape: wanted[i] })));
            history.push(...wanted);
            expect(hasRoom).toBe(true);
          } catch (error) {
            expect([error.code, hasRoom && !hasFreed, error.shortfall?.length > 0]).toEqual([
              expect.stringMatching(/POOL/),
              false,
              !hasRoom,
            ]);
          }
        } else if (live.length > 0) {
          device.freeDescriptorSets(pool, [live.splice(action.free % live.length, 1)[0].set]);
          hasFreed = true;
        }
        const { sets, descriptors } = pool.usage;
        const held = live.map(({ shape }) => shape);
        expect([sets.used, ...TYPES.map((type) => descriptors[Type[type]]?.used ?? 0)]).toEqual([
          live.length,
          ...TYPES.map((_, i) => total(held, i)),
        ]);
      }
    });
    fc.assert(property, { seed: 3, numRuns: 200 });
    expect(outcomes.size).toBe(3);
  });
});
