import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectError, expectRule, open } from '../../support/gpu.js';
import { colorTarget } from '../../support/graphics.js';
import {
  allocate,
  BindingFlags,
  bufferWrite,
  computeInfo,
  dispatch,
  firstWord,
  INLINE,
  LayoutFlags,
  layoutOf,
  STORAGE,
  storageBuffer,
  STORE_SEVEN,
  toHost,
  Type,
} from '../../support/objects.js';

function setOf(options, rows, variableCount) {
  const context = open(options);
  const { device } = context;
  const layout = layoutOf(device, rows);
  const pool = device.createDescriptorPool(vk.descriptorPoolInfoFor([{ layout, sets: 2, variableCount }]));
  const [set, other] = allocate(device, pool, [layout, layout], variableCount && [variableCount, variableCount]);
  const [data, input] = [storageBuffer(device), storageBuffer(device)];
  input.write(Uint32Array.of(41));
  const run = async (body, chosen = set) => (await dispatch(context, layout, chosen, body), firstWord(data));
  return { ...context, layout, set, other, data, input, run };
}

const OUT = 'layout(binding = 0) buffer Out { uint value; };';
const ADD_ONE = `${OUT} layout(binding = 1) buffer In { uint given; }; void main() { value = given + 1; }`;
const FROM_INLINE = `${OUT} layout(binding = 1) uniform In { uint given; }; void main() { value = given; }`;

describe('undefined descriptors', () => {
  test('bindings that the pipeline does not use may be unwritten', async () => {
    const { device, set, data, run } = setOf({}, [
      [STORAGE, 1],
      [STORAGE, 1],
      [Type.SAMPLED_IMAGE, 2],
    ]);
    device.updateDescriptorSets([bufferWrite(set, 0, data.buffer)]);
    expect(await run(STORE_SEVEN)).toBe(7);
  });

  test('or may hold a buffer that was destroyed', async ({ skip }) => {
    // lavapipe reads every descriptor of a bound set, and crashes on this, until it gains descriptor indexing.
    const { device, set, data, input, run } = setOf({ features: ['descriptorBindingPartiallyBound'], skip }, [
      [STORAGE, 1],
      [STORAGE, 1],
    ]);
    device.updateDescriptorSets([bufferWrite(set, 0, data.buffer), bufferWrite(set, 1, input.buffer)]);
    input.destroy();
    expect(await run(STORE_SEVEN)).toBe(7);
  });

  test('a partially bound array needs only the elements that are used', async ({ skip }) => {
    const { device, set, data, input, run } = setOf({ features: ['descriptorBindingPartiallyBound'], skip }, [
      [STORAGE, 1],
      [STORAGE, 4, { flags: BindingFlags.PARTIALLY_BOUND }],
    ]);
    device.updateDescriptorSets([
      bufferWrite(set, 0, data.buffer),
      bufferWrite(set, 1, input.buffer, { dstArrayElement: 2 }),
    ]);
    expect(
      await run(
        `${OUT} layout(binding = 1) buffer In { uint given; } all[4]; void main() { value = all[2].given + 1; }`,
      ),
    ).toBe(42);
  });

  test('an inline block may be read unwritten', async () => {
    const { device, set, data, run } = setOf({ features: ['inlineUniformBlock'] }, [
      [STORAGE, 1],
      [INLINE, 16],
    ]);
    device.updateDescriptorSets([bufferWrite(set, 0, data.buffer)]);
    expect((await run(FROM_INLINE.replace('= given', '= given << 8 | 7'))) & 0xff).toBe(7);
  });

  test.for([
    ['was never written', () => undefined],
    [
      'lost its buffer',
      ({ device, set, input }) => (device.updateDescriptorSets([bufferWrite(set, 1, input.buffer)]), input.destroy()),
    ],
  ])('a used binding that %s throws under validation', async ([, prepare]) => {
    const context = setOf({ validation: true }, [
      [STORAGE, 1],
      [STORAGE, 1],
    ]);
    context.device.updateDescriptorSets([bufferWrite(context.set, 0, context.data.buffer)]);
    prepare(context);
    await expect(context.run(ADD_ONE)).rejects.toMatchObject({
      name: 'ValidationError',
      command: 'vkCmdDispatch',
      vuid: 'VUID-vkCmdDispatch-None-08114',
    });
  });
});

describe('updates', () => {
  test('a write may run on into the next binding, and sets can be copied', async () => {
    const { device, set, other, data, input, run } = setOf({}, [
      [STORAGE, 1],
      [STORAGE, 1],
    ]);
    const bufferInfo = [data, input].map(({ buffer }) => ({ buffer, range: 4 }));
    device.updateDescriptorSets(
      [{ dstSet: set, descriptorType: STORAGE, bufferInfo }],
      [0, 1].map((binding) => ({
        srcSet: set,
        dstSet: other,
        srcBinding: binding,
        dstBinding: binding,
        descriptorCount: 1,
      })),
    );
    expect(await run(ADD_ONE, other)).toBe(42);
  });

  test("an inline block's count follows from its data", async () => {
    const { device, set, data, run } = setOf({ features: ['inlineUniformBlock'] }, [
      [STORAGE, 1],
      [INLINE, 16],
    ]);
    const write = { dstSet: set, dstBinding: 1, descriptorType: INLINE };
    const next = { WriteDescriptorSetInlineUniformBlock: { data: Uint32Array.of(99) } };
    expectRule(() => device.updateDescriptorSets([write]), 'VUID-VkWriteDescriptorSet-descriptorType-02221');
    expectRule(
      () => device.updateDescriptorSets([{ ...write, next, descriptorCount: 8 }]),
      'VUID-VkWriteDescriptorSet-descriptorType-02221',
    );
    device.updateDescriptorSets([bufferWrite(set, 0, data.buffer), { ...write, next }]);
    expect(await run(FROM_INLINE)).toBe(99);
  });

  test.for([
    ['VkWriteDescriptorSet-dstSet-00320', () => ({ dstSet: null })],
    ['VkWriteDescriptorSet-dstBinding-00315', () => ({ dstBinding: 9 })],
    ['VkWriteDescriptorSet-dstBinding-00316', () => ({ dstBinding: 3 })],
    ['VkWriteDescriptorSet-dstArrayElement-00321', () => ({ dstArrayElement: 2 })],
    ['VkWriteDescriptorSet-descriptorType-00319', () => ({ descriptorType: Type.UNIFORM_BUFFER })],
    ['VkDescriptorBufferInfo-buffer-02998', () => ({ bufferInfo: [{}] })],
    [
      'vkUpdateDescriptorSets-pDescriptorWrites-06493',
      () => ({ dstBinding: 1, descriptorType: Type.COMBINED_IMAGE_SAMPLER }),
    ],
    [
      'VkWriteDescriptorSet-descriptorType-02997',
      (device) => ({
        dstBinding: 1,
        descriptorType: Type.COMBINED_IMAGE_SAMPLER,
        imageInfo: [{ sampler: device.createSampler() }],
      }),
    ],
    [
      'VkWriteDescriptorSet-descriptorType-00325',
      (device) => ({
        dstBinding: 1,
        descriptorType: Type.COMBINED_IMAGE_SAMPLER,
        imageInfo: [{ imageView: colorTarget(device, 1).view }],
      }),
    ],
    [
      'VkWriteDescriptorSet-descriptorType-02995',
      () => ({ dstBinding: 5, descriptorType: Type.UNIFORM_TEXEL_BUFFER, texelBufferView: [null] }),
    ],
  ])('%s is refused with no layer', ([rule, change]) => {
    const { device, set, data } = setOf({ validation: false }, [
      [STORAGE, 2],
      [Type.COMBINED_IMAGE_SAMPLER, 1],
      [Type.UNIFORM_TEXEL_BUFFER, 1, { binding: 5 }],
    ]);
    const good = bufferWrite(set, 0, data.buffer);
    expectRule(
      () => device.updateDescriptorSets([good, { ...good, ...change(device) }]),
      `VUID-${rule}`,
      /descriptorWrites\[1\]\./,
    );
  });

  test("a write ends at its own set's variable count, and a copy at its bindings", ({ skip }) => {
    const options = { features: ['descriptorBindingVariableDescriptorCount'], validation: false, skip };
    const { device, set, other, data } = setOf(
      options,
      [[STORAGE, 8, { flags: BindingFlags.VARIABLE_DESCRIPTOR_COUNT }]],
      3,
    );
    device.updateDescriptorSets([bufferWrite(set, 0, data.buffer, { dstArrayElement: 2 })]);
    expectRule(
      () => device.updateDescriptorSets([bufferWrite(set, 0, data.buffer, { dstArrayElement: 3 })]),
      'VUID-VkWriteDescriptorSet-dstArrayElement-00321',
      /holds 3/,
    );
    expectRule(
      () => device.updateDescriptorSets([], [{ srcSet: set, dstSet: other, dstArrayElement: 1, descriptorCount: 3 }]),
      'VUID-VkCopyDescriptorSet-dstArrayElement-00348',
      /descriptorCopies\[0\]/,
    );
  });

  test('push descriptors work, and are checked', async ({ skip }) => {
    const { device, queue } = open({ extensions: ['VK_KHR_push_descriptor'], skip });
    const [info, data] = [
      computeInfo(device, [layoutOf(device, [[STORAGE, 1]], LayoutFlags.PUSH_DESCRIPTOR)]),
      storageBuffer(device),
    ];
    await new vk.CommandAllocator(queue).run((cmd) => {
      const push = (write) => cmd.pushDescriptorSetKHR(vk.PipelineBindPoint.COMPUTE, info.layout, 0, [write]);
      cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, device.createComputePipelines(null, [info])[0]);
      expectRule(
        () => push({ descriptorType: STORAGE, descriptorCount: 1 }),
        'VUID-VkWriteDescriptorSet-descriptorType-00324',
      );
      push(bufferWrite(null, 0, data.buffer));
      cmd.dispatch(1, 1, 1);
      toHost(cmd);
    });
    expect(firstWord(data)).toBe(7);
  });

  test('a descriptor buffer feeds a shader', async ({ skip }) => {
    const { device, physicalDevice, queue } = open({ features: ['descriptorBuffer', 'bufferDeviceAddress'], skip });
    const { SHADER_DEVICE_ADDRESS, RESOURCE_DESCRIPTOR_BUFFER_EXT: usage } = vk.BufferUsageFlags;
    const [data, table] = [
      storageBuffer(device, 256, SHADER_DEVICE_ADDRESS),
      vk.allocateBuffer(device, { size: 4096, usage: usage | SHADER_DEVICE_ADDRESS }),
    ];
    const [address, tableAddress] = [data, table].map(({ buffer }) => device.getBufferDeviceAddress({ buffer }));
    const layout = layoutOf(device, [[STORAGE, 1]], LayoutFlags.DESCRIPTOR_BUFFER_EXT);
    const sizes = physicalDevice.getProperties2(['PhysicalDeviceDescriptorBufferPropertiesEXT']).next
      .PhysicalDeviceDescriptorBufferPropertiesEXT;
    const descriptor = new Uint8Array(sizes.storageBufferDescriptorSize);
    device.getDescriptorEXT({ type: STORAGE, data: { storageBuffer: { address, range: 256 } } }, descriptor);
    table.write(descriptor, device.getDescriptorSetLayoutBindingOffsetEXT(layout, 0));
    const info = { ...computeInfo(device, [layout]), flags: vk.PipelineCreateFlags.DESCRIPTOR_BUFFER_EXT };
    await new vk.CommandAllocator(queue).run((cmd) => {
      cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, device.createComputePipelines(null, [info])[0]);
      cmd.bindDescriptorBuffersEXT([{ address: tableAddress, usage: usage | SHADER_DEVICE_ADDRESS }]);
      cmd.setDescriptorBufferOffsetsEXT(vk.PipelineBindPoint.COMPUTE, info.layout, 0, [0], [0]);
      cmd.dispatch(1, 1, 1);
      toHost(cmd);
    });
    expect(firstWord(data)).toBe(7);
  });
});

describe('update templates', () => {
  function withTemplate() {
    const context = setOf({}, [
      [STORAGE, 1],
      [STORAGE, 1],
    ]);
    const descriptorUpdateEntries = [0, 1].map((dstBinding) => ({
      dstBinding,
      descriptorType: STORAGE,
      descriptorCount: 1,
      offset: 8 + dstBinding * 32,
    }));
    const template = context.device.createDescriptorUpdateTemplate({
      descriptorSetLayout: context.layout,
      descriptorUpdateEntries,
    });
    return {
      ...context,
      update: (data) => context.device.updateDescriptorSetWithTemplate(context.set, template, data),
    };
  }

  test('take descriptors for each entry', async () => {
    const { data, input, update, run } = withTemplate();
    expectError(() => update([[{ buffer: data.buffer }]]), RangeError, 'data must have 2 elements');
    expectError(
      () => update([[{ buffer: data.buffer }], [{ buffer: 5 }]]),
      TypeError,
      'data[1][0].buffer must be a Buffer',
    );
    update([data, input].map(({ buffer }) => [{ buffer, range: vk.WHOLE_SIZE }]));
    expect(await run(ADD_ONE)).toBe(42);
  });

  test('take bytes laid out as in C, and check the handles in them', async () => {
    const { data, input, update, run } = withTemplate();
    const words = (second) => BigUint64Array.of(0n, data.buffer.handle, 0n, 4n, 0n, second, 0n, 4n);
    expectError(() => update(words(0n).subarray(1)), RangeError, 'data has 56 bytes, but the template reads 64');
    expectRule(
      () => update(words(0xbadn)),
      undefined,
      /data\[40\] holds 0xbad, which is not the handle of a live Buffer/,
    );
    update(words(input.buffer.handle));
    expect(await run(ADD_ONE)).toBe(42);
    input.destroy();
    expectRule(() => update(words(input.buffer.handle)), undefined, /destroyed|not the handle/);
  });

  test('must fit their layout', () => {
    const { device, layout } = setOf({ validation: false }, [[STORAGE, 1]]);
    const create = (descriptorSetLayout, entry) => () =>
      device.createDescriptorUpdateTemplate({
        descriptorSetLayout,
        descriptorUpdateEntries: [{ descriptorType: STORAGE, descriptorCount: 1, ...entry }],
      });
    expectRule(create(null), 'VUID-VkDescriptorUpdateTemplateCreateInfo-templateType-00350');
    expectRule(create(layout, { dstBinding: 1 }), 'VUID-VkDescriptorUpdateTemplateEntry-dstBinding-00354');
    expectRule(create(layout, { descriptorCount: 2 }), 'VUID-VkDescriptorUpdateTemplateEntry-dstArrayElement-00355');
  });
});
