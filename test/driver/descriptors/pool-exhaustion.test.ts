import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as at from '../../generated/offsets.js';
import { expectError, open, thrownBy } from '../../support/gpu.js';
import {
  allocate,
  INLINE,
  layoutOf,
  MUTABLE,
  PoolFlags,
  poolOf,
  SAMPLED,
  STORAGE,
  Type,
  UNIFORM,
  variable,
} from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';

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
  {
    name: 'a variable count of 0 for the largest descriptors',
    features: ['descriptorBindingVariableDescriptorCount'],
    pool: [50, []],
    layout: [[Type.COMBINED_IMAGE_SAMPLER, 16, variable]],
    count: 0,
    fits: 50,
    lacks: [short('sets', 1, 0)],
  },
  {
    name: 'acceleration structures',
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
  test.for(CASES.flatMap((row) => [true, false].map((validation) => ({ ...row, validation }))))(
    '$name (validation $validation)',
    ({ features, validation, pool: info, layout: rows, count, fits, lacks }, { skip }) => {
      const { device } = open({ features, validation, skip });
      const [pool, layout] = [poolOf(device, ...info), layoutOf(device, rows)];
      const request = (length) => [
        Array.from({ length }).fill(layout),
        count === undefined ? undefined : Array.from({ length }).fill(count),
      ];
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
    },
  );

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
