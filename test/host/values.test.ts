import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectError, expectRule } from '../support/gpu.js';

describe('names', () => {
  test('enums, flags and constants follow from the C names', () => {
    expect([
      vk.DescriptorType.MUTABLE_EXT,
      vk.DescriptorPoolCreateFlags.FREE_DESCRIPTOR_SET,
      vk.CommandBufferLevel.PRIMARY,
    ]).toEqual([1000351000, 1, 0]);
    expect([vk.ImageType._2D, vk.SampleCountFlags._4, vk.PipelineStageFlags2.COPY, vk.Result.TIMEOUT]).toEqual([
      1,
      4,
      1n << 32n,
      2,
    ]);
    expect([vk.WHOLE_SIZE, vk.QUEUE_FAMILY_IGNORED, vk.KHR_SWAPCHAIN_EXTENSION_NAME]).toEqual([
      Infinity,
      2 ** 32 - 1,
      'VK_KHR_swapchain',
    ]);
    expect(vk.DescriptorBindingFlagsEXT).toBe(vk.DescriptorBindingFlags);
  });

  test('a value maps back to its own name, not to an alias', () => {
    expect([vk.DescriptorType[1000138000], vk.Result[-1000069000]]).toEqual([
      'INLINE_UNIFORM_BLOCK',
      'ERROR_OUT_OF_POOL_MEMORY',
    ]);
  });

  test('versions pack and unpack', () => {
    const version = vk.makeApiVersion(0, 1, 3, 239);
    expect([
      version - 239,
      vk.apiVersionMajor(version),
      vk.apiVersionMinor(version),
      vk.apiVersionPatch(version),
    ]).toEqual([vk.API_VERSION_1_3, 1, 3, 239]);
    expectError(() => vk.makeApiVersion(0, 1, 1024, 0), RangeError, /minor must be an integer from 0 to 1023/);
  });

  test('classes have their own names, and handles have no constructor', () => {
    const classes = Object.entries(vk).filter(([name, value]) => /^[A-Z]/.test(name) && typeof value === 'function');
    expect(
      classes
        .filter(([name, value]) => vk[value.name] !== value || !name.startsWith(value.name.replace(/EXT$/, '')))
        .map(([name]) => name),
    ).toEqual([]);
    expectError(() => new vk.Buffer(), TypeError, /no constructor/);
    expect(inspect(new vk.LoaderError('text'))).toMatch(/^LoaderError: text/);
  });
});

describe('the keys of a wide struct, which are counted', () => {
  const encode = (value) => [...new Float32Array(vk.encodeStruct('Viewport', value).slice().buffer)];
  class Sized {
    get width() {
      return 3;
    }
  }

  test.for([
    ['an undefined member', { width: 3, height: undefined }],
    ['a null member', { width: 3, height: null }],
    ['an inherited member', Object.create({ width: 3 })],
    ['a getter of its class', new Sized()],
    ['no prototype', Object.assign(Object.create(null), { width: 3 })],
  ])('may have %s, but no unknown one beside that', ([, value]) => {
    expect(encode(value)).toEqual([0, 0, 3, 0, 0, 0]);
    for (const heigth of [1, undefined])
      expectError(() => encode(Object.assign(value, { heigth })), TypeError, "Did you mean 'height'?");
  });
});

describe('encodeStruct', () => {
  const matrix = [[1, 2, 3, 4], [5, 6, 7, 8], Float32Array.of(9, 10, 11, 12)];

  test('packs the bit-fields of an acceleration-structure instance', () => {
    const bytes = vk.encodeStruct('AccelerationStructureInstanceKHR', { instanceCustomIndex: 0x123456, mask: 0xab });
    expect([bytes.length, ...bytes.subarray(48, 52)]).toEqual([64, 0x56, 0x34, 0x12, 0xab]);
    expectError(
      () => vk.encodeStruct('AccelerationStructureInstanceKHR', { instanceCustomIndex: 2 ** 24 }),
      RangeError,
      /value\.instanceCustomIndex .* 16777215/,
    );
  });

  test('lays a transform out as 3 rows of 4, and refuses 4 rows of 3', () => {
    expect([...new Float32Array(vk.encodeStruct('TransformMatrixKHR', { matrix }).buffer)]).toEqual([
      1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12,
    ]);
    const transposed = [0, 1, 2, 3].map(() => [1, 2, 3]);
    expectError(
      () => vk.encodeStruct('TransformMatrixKHR', { matrix: transposed }),
      RangeError,
      /value\.matrix must have 3 elements, but has 4/,
    );
    expectError(
      () => vk.encodeStruct('TransformMatrixKHR', { matrix: transposed.slice(1) }),
      RangeError,
      /value\.matrix\[0\] must have 4 elements/,
    );
  });

  test('takes exactly one member of a union', () => {
    expect([...new Float32Array(vk.encodeStruct('ClearValue', { depthStencil: { depth: 1 } }).buffer)]).toEqual([
      1, 0, 0, 0,
    ]);
    const both = { color: { float32: [0, 0, 0, 0] }, depthStencil: {} };
    expectError(
      () => vk.encodeStruct('ClearValue', both),
      TypeError,
      /exactly one of color, depthStencil, but has color and depthStencil/,
    );
    expectError(() => vk.encodeStruct('ClearValue', {}), TypeError, /but has none/);
  });

  test("refuses a union's member that its selector does not name", () => {
    const value = { type: vk.AccelerationStructureMotionInstanceTypeNV.SRT_MOTION_NV, data: { staticInstance: {} } };
    expectRule(
      () => vk.encodeStruct('AccelerationStructureMotionInstanceNV', value),
      undefined,
      /value\.data must have the member 'srtMotionInstance'/,
    );
  });

  test('refuses structs with pointers, and suggests names', () => {
    expectError(() => vk.encodeStruct('DescriptorPoolCreateInfo', {}), TypeError, /not a struct without pointers/);
    expectError(() => vk.encodeStruct('VkDrawIndirectCommand', {}), TypeError, /Did you mean 'DrawIndirectCommand'/);
  });

  test('reads class instances and objects with no prototype', () => {
    class Size {
      get width() {
        return 3;
      }
    }
    const sizes = [new Size(), Object.assign(Object.create(null), { width: 3 })];
    expect(sizes.map((size) => vk.encodeStruct('Extent2D', size)[0])).toEqual([3, 3]);
  });
});

describe('the chain builder', () => {
  const base = vk.chain('DeviceCreateInfo').add('PhysicalDeviceTimelineSemaphoreFeatures', { timelineSemaphore: true });

  test('is immutable, and adds on condition', () => {
    const longer = base
      .addIf(true, 'PhysicalDeviceVulkan13Features', { maintenance4: true })
      .addIf(false, 'PhysicalDeviceVulkan11Features', {});
    base.build().PhysicalDeviceTimelineSemaphoreFeatures.timelineSemaphore = false;
    expect(base.build()).toEqual({ PhysicalDeviceTimelineSemaphoreFeatures: { timelineSemaphore: true } });
    expect(Object.keys(longer.build())).toEqual([
      'PhysicalDeviceTimelineSemaphoreFeatures',
      'PhysicalDeviceVulkan13Features',
    ]);
  });

  test('refuses a repeat, also under an alias, and a wrong struct', () => {
    expectRule(
      () => base.add('PhysicalDeviceTimelineSemaphoreFeaturesKHR', {}),
      'VUID-VkDeviceCreateInfo-sType-unique',
    );
    expectRule(() => base.add('SemaphoreTypeCreateInfo', {}), 'VUID-VkDeviceCreateInfo-pNext-pNext');
    expectError(
      () => base.add('PhysicalDeviceVulkan12Feature', {}),
      TypeError,
      /Did you mean 'PhysicalDeviceVulkan12Features'/,
    );
    expectError(() => vk.chain('DeviceCreateInf'), TypeError, /Did you mean 'DeviceCreateInfo'/);
  });

  test('collects a struct that may repeat in an array', () => {
    const [a, b] = [1, 2].map((privateDataSlotRequestCount) => ({ privateDataSlotRequestCount }));
    expect(
      vk.chain('DeviceCreateInfo').add('DevicePrivateDataCreateInfo', a).add('DevicePrivateDataCreateInfo', b).build(),
    ).toEqual({ DevicePrivateDataCreateInfo: [a, b] });
  });
});

test("an enum's values also go without the suffix that their type has, and numbers still give the full name", () => {
  expect([vk.GeometryTypeKHR.AABBS, vk.GeometryTypeKHR[1]]).toEqual([vk.GeometryTypeKHR.AABBS_KHR, 'AABBS_KHR']);
  expect([vk.PresentModeKHR.FIFO, vk.PresentModeKHR[2], vk.AccessFlags3KHR.NONE]).toEqual([2, 'FIFO_KHR', 0n]);
  // Another vendor's value, and one of a core type, keep theirs.
  expect([vk.GeometryTypeKHR.SPHERES, vk.ImageLayout.PRESENT_SRC]).toEqual([undefined, undefined]);
});
