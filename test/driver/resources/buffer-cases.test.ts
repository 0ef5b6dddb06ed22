import * as vk from 'vulkan-napi';
import { ALL_COMMANDS, RGBA } from '../../support/rig.js';
import { accepts, refuses, testCases } from '../../support/cases.js';

const { UINT16, UINT32 } = vk.IndexType;
const Use = vk.BufferUsageFlags;

const copies = [
  ['vkCmdCopyBuffer', (cmd, src, dst, regions) => cmd.copyBuffer(src, dst, regions)],
  ['VkCopyBufferInfo2', (cmd, srcBuffer, dstBuffer, regions) => cmd.copyBuffer2({ srcBuffer, dstBuffer, regions })],
].flatMap(([owner, send]) => {
  const copy = (rig, region, src, dst) => send(rig.begin(), rig.buffer(src), rig.buffer(dst), [{ size: 1, ...region }]);
  return [
    refuses(`${owner}-srcBuffer-00119`, 'no memory', (rig, unbound) => copy(rig, {}, { unbound })),
    refuses(`${owner}-dstBuffer-00121`, 'no memory', (rig, unbound) => copy(rig, {}, {}, { unbound })),
    refuses(`${owner}-srcOffset-00113`, 'starts past the end', (rig, bad) => copy(rig, { srcOffset: 255 + bad })),
    refuses(`${owner}-dstOffset-00114`, 'starts past the end', (rig, bad) => copy(rig, { dstOffset: 255 + bad })),
    refuses(`${owner}-size-00115`, 'ends past the end', (rig, bad) => copy(rig, { srcOffset: 8, size: 248 + bad })),
    refuses(`${owner}-size-00116`, 'ends past the end', (rig, bad) => copy(rig, { dstOffset: 8, size: 248 + bad }), {
      message: "regions[0].size is 249, but must be at most dstBuffer's size - regions[0].dstOffset, which is 248",
    }),
    refuses(`${owner}-pRegions-00117`, 'onto itself', (rig, bad) => {
      const buffer = rig.buffer();
      send(rig.begin(), buffer, buffer, [{ [owner.endsWith('2') ? 'srcOffset' : 'dstOffset']: 16 - bad, size: 16 }]);
    }),
  ];
});

const bufferView = (rig, more, buffer) =>
  rig.device.createBufferView({ buffer: rig.buffer(buffer), format: RGBA, range: vk.WHOLE_SIZE, ...more });

const writes = [
  refuses('vkCmdFillBuffer-dstBuffer-00031', 'no memory', (rig, unbound) =>
    rig.begin().fillBuffer(rig.buffer({ unbound }), 0, 4, 0),
  ),
  refuses('vkCmdFillBuffer-size-00027', 'past the end', (rig, bad) =>
    rig.begin().fillBuffer(rig.buffer(), 4 * bad, 256, 0),
  ),
  refuses('vkCmdFillBuffer-dstOffset-00024', 'the rest of nothing', (rig, bad) =>
    rig.begin().fillBuffer(rig.buffer(), 252 + 8 * bad, vk.WHOLE_SIZE, 0),
  ),
  refuses('vkCmdUpdateBuffer-dstBuffer-00035', 'no memory', (rig, unbound) =>
    rig.begin().updateBuffer(rig.buffer({ unbound }), 0, new Uint32Array(1)),
  ),
  refuses('vkCmdUpdateBuffer-dataSize-00033', 'past the end', (rig, bad) =>
    rig.begin().updateBuffer(rig.buffer(), 0, new Uint32Array(64 + bad)),
  ),
  refuses('vkCmdUpdateBuffer-dstOffset-00032', 'past the end', (rig, bad) =>
    rig.begin().updateBuffer(rig.buffer(), 252 + 4 * bad, new Uint32Array(1)),
  ),
  refuses('VkBufferViewCreateInfo-buffer-00935', 'no memory', (rig, unbound) => bufferView(rig, {}, { unbound })),
  refuses('VkBufferViewCreateInfo-offset-00931', 'past the end', (rig, bad) =>
    bufferView(rig, { range: 256 + 4 * bad }),
  ),
  refuses('VkBufferViewCreateInfo-offset-00925', 'past the end', (rig, bad) => bufferView(rig, { offset: 512 * bad })),
  ...[
    ['vkCmdWriteBufferMarkerAMD-dstOffset-01798', 'writeBufferMarkerAMD', ALL_COMMANDS],
    ['vkCmdWriteBufferMarker2AMD-dstOffset-03896', 'writeBufferMarker2AMD', BigInt(ALL_COMMANDS)],
  ].map(([vuid, method, stage]) =>
    refuses(vuid, 'past the end', (rig, bad) => rig.begin()[method](stage, rig.buffer(), 252 + 4 * bad, 1), {
      layerMisses: true,
      extensions: ['VK_AMD_buffer_marker'],
    }),
  ),
  refuses(
    'VkAccelerationStructureCreateInfoKHR-offset-03616',
    'past the end',
    (rig, bad) => {
      const buffer = rig.buffer({ size: 4096, usage: Use.ACCELERATION_STRUCTURE_STORAGE_KHR });
      rig.device.createAccelerationStructureKHR({ buffer, size: 4096 + bad });
    },
    { features: ['accelerationStructure'] },
  ),
  accepts(
    'a sparse buffer has no bound memory',
    (rig) =>
      rig.begin().fillBuffer(
        rig.buffer({
          unbound: true,
          flags: vk.BufferCreateFlags.SPARSE_BINDING | vk.BufferCreateFlags.SPARSE_RESIDENCY,
        }),
        0,
        256,
        0,
      ),
    { features: ['sparseBinding', 'sparseResidencyBuffer'] },
  ),
  accepts('memory is bound by bindBufferMemory2', (rig) => {
    const buffer = rig.buffer({ unbound: true });
    const memory = rig.device.allocateMemory({ allocationSize: 4096, memoryTypeIndex: 0 });
    rig.device.bindBufferMemory2([{ buffer, memory }]);
    rig.begin().fillBuffer(buffer, 0, vk.WHOLE_SIZE, 0);
  }),
];

const condition = (rig, offset, unbound) =>
  rig
    .begin()
    .beginConditionalRenderingEXT({ buffer: rig.buffer({ unbound, usage: Use.CONDITIONAL_RENDERING_EXT }), offset });
const feedback = { features: ['transformFeedback'] };
function feedbackDraw(physicalDevice) {
  const { next } = physicalDevice.getProperties2(['PhysicalDeviceTransformFeedbackPropertiesEXT']);
  return !next.PhysicalDeviceTransformFeedbackPropertiesEXT.transformFeedbackDraw && 'transformFeedbackDraw';
}
const capture = (rig, more) =>
  rig.buffer({ usage: Use.TRANSFORM_FEEDBACK_BUFFER_EXT | Use.TRANSFORM_FEEDBACK_COUNTER_BUFFER_EXT, ...more });
const maintenance5 = { features: ['maintenance5'] };

const bindings = [
  refuses('VkConditionalRenderingBeginInfoEXT-buffer-01981', 'no memory', (rig, bad) => condition(rig, 0, bad), {
    features: ['conditionalRendering'],
  }),
  refuses(
    'VkConditionalRenderingBeginInfoEXT-offset-01983',
    'past the end',
    (rig, bad) => condition(rig, 252 + 4 * bad),
    { features: ['conditionalRendering'] },
  ),
  refuses(
    'vkCmdBindVertexBuffers-pBuffers-00628',
    'no memory',
    (rig, unbound) => rig.begin().bindVertexBuffers(0, [rig.buffer(), rig.buffer({ unbound })], [0, 0]),
    { message: 'buffers[1] must be bound to memory' },
  ),
  refuses('vkCmdBindVertexBuffers-pOffsets-00626', 'past the end', (rig, bad) =>
    rig.begin().bindVertexBuffers(0, [rig.buffer()], [255 + 2 * bad]),
  ),
  refuses('vkCmdBindVertexBuffers2-pBuffers-03360', 'no memory', (rig, unbound) =>
    rig.begin().bindVertexBuffers2(0, [rig.buffer({ unbound })], [0]),
  ),
  refuses('vkCmdBindVertexBuffers2-pOffsets-03357', 'past the end', (rig, bad) =>
    rig.begin().bindVertexBuffers2(0, [rig.buffer()], [255 + bad], [1 - bad]),
  ),
  refuses('vkCmdBindVertexBuffers2-pSizes-03358', 'past the end', (rig, bad) =>
    rig.begin().bindVertexBuffers2(0, [rig.buffer()], [bad], [256]),
  ),
  refuses('vkCmdBindIndexBuffer-buffer-08785', 'no memory', (rig, unbound) =>
    rig.begin().bindIndexBuffer(rig.buffer({ unbound }), 0, UINT16),
  ),
  refuses('vkCmdBindIndexBuffer-offset-08782', 'past the end', (rig, bad) =>
    rig.begin().bindIndexBuffer(rig.buffer(), 254 + 4 * bad, UINT16),
  ),
  refuses(
    'vkCmdBindIndexBuffer2-offset-08782',
    'past the end',
    (rig, bad) => rig.begin().bindIndexBuffer2(rig.buffer(), 254 + 4 * bad, vk.WHOLE_SIZE, UINT16),
    maintenance5,
  ),
  refuses(
    'vkCmdBindIndexBuffer2-size-08768',
    'past the end',
    (rig, bad) => rig.begin().bindIndexBuffer2(rig.buffer(), 2 * bad, 256, UINT16),
    maintenance5,
  ),
  refuses(
    'vkCmdBindTransformFeedbackBuffersEXT-pBuffers-02364',
    'no memory',
    (rig, unbound) => rig.begin().bindTransformFeedbackBuffersEXT(0, [capture(rig, { unbound })], [0]),
    feedback,
  ),
  refuses(
    'vkCmdBindTransformFeedbackBuffersEXT-pOffsets-02358',
    'past the end',
    (rig, bad) => rig.begin().bindTransformFeedbackBuffersEXT(0, [capture(rig)], [252 + 8 * bad]),
    feedback,
  ),
  refuses(
    'vkCmdBindTransformFeedbackBuffersEXT-pOffsets-02363',
    'past the end',
    (rig, bad) => rig.begin().bindTransformFeedbackBuffersEXT(0, [capture(rig)], [4 * bad], [256]),
    feedback,
  ),
  ...[
    ['vkCmdBeginTransformFeedbackEXT-pCounterBufferOffsets-02370', 4, 0],
    ['vkCmdEndTransformFeedbackEXT-pCounterBufferOffsets-02378', 0, 4],
  ].map(([vuid, atBegin, atEnd]) =>
    refuses(
      vuid,
      'past the end',
      (rig, bad) => {
        const cmd = rig.ready(undefined, 'feedback');
        cmd.bindTransformFeedbackBuffersEXT(0, [capture(rig)], [0]);
        cmd.beginTransformFeedbackEXT(0, [capture(rig)], [252 + atBegin * bad]);
        cmd.endTransformFeedbackEXT(0, [capture(rig)], [252 + atEnd * bad]);
      },
      feedback,
    ),
  ),
  refuses(
    'vkCmdDrawIndirectByteCountEXT-counterBuffer-04567',
    'no memory',
    (rig, unbound) => rig.ready().drawIndirectByteCountEXT(1, 0, capture(rig, { unbound }), 0, 0, 4),
    { ...feedback, lacking: feedbackDraw, layerMisses: true },
  ),
];

function indexed(rig, type = UINT32, offset = 0) {
  const cmd = rig.ready();
  cmd.bindIndexBuffer(rig.buffer(), offset, type);
  return cmd;
}

const counted = { features: ['drawIndirectCount', 'multiDrawIndirect'] };
const multiDraw = { features: ['multiDraw'] };
const PAST_INDICES = 'vkCmdDrawIndexed-robustBufferAccess2-08798';
const continuing = {
  flags: vk.CommandBufferUsageFlags.RENDER_PASS_CONTINUE,
  inheritanceInfo: {
    next: { CommandBufferInheritanceRenderingInfo: { colorAttachmentFormats: [RGBA], rasterizationSamples: 1 } },
  },
};

const indices = [
  ...[
    ['vkCmdDrawIndexed', (cmd) => cmd.drawIndexed(3, 1, 0, 0, 0)],
    ['vkCmdDrawIndexedIndirect', (cmd, buffer) => cmd.drawIndexedIndirect(buffer, 0, 1, 20)],
    [
      'vkCmdDrawIndexedIndirectCount',
      (cmd, buffer) => cmd.drawIndexedIndirectCount(buffer, 0, buffer, 0, 1, 20),
      counted,
    ],
    ['vkCmdDrawMultiIndexedEXT', (cmd) => cmd.drawMultiIndexedEXT([{ indexCount: 3 }], 1, 0), multiDraw],
  ].map(([owner, draw, needs]) =>
    refuses(
      `${owner}-None-07312`,
      'no index buffer',
      (rig, bad) => draw(bad ? rig.ready() : indexed(rig), rig.buffer()),
      needs,
    ),
  ),
  refuses(PAST_INDICES, '32 bits', (rig, bad) => indexed(rig).drawIndexed(64 + bad, 1, 0, 0, 0), {
    message: 'holds 64 indices of 4 bytes',
  }),
  refuses(PAST_INDICES, '16 bits, from an offset', (rig, bad) =>
    indexed(rig, UINT16, 56).drawIndexed(90, 1, 10 + bad, 0, 0),
  ),
  refuses(PAST_INDICES, '8 bits', (rig, bad) => indexed(rig, vk.IndexType.UINT8).drawIndexed(256 + bad, 1, 0, 0, 0), {
    features: ['indexTypeUint8'],
  }),
  refuses(
    PAST_INDICES,
    'a bound size',
    (rig, bad) => {
      const cmd = rig.ready();
      cmd.bindIndexBuffer2(rig.buffer(), 0, 12, UINT32);
      cmd.drawIndexed(3 + bad, 1, 0, 0, 0);
    },
    maintenance5,
  ),
  refuses(
    'vkCmdDrawMultiIndexedEXT-robustBufferAccess2-08798',
    'the second draw',
    (rig, bad) => indexed(rig).drawMultiIndexedEXT([{ indexCount: 3 }, { indexCount: 64 + bad }], 1, 0),
    multiDraw,
  ),
  refuses('vkCmdDrawIndexed-None-07312', 'bound in an earlier recording', (rig, bad) => {
    const cmd = indexed(rig);
    cmd.endRendering();
    cmd.end();
    cmd.begin();
    rig.ready(rig.rendering({}, cmd));
    if (!bad) cmd.bindIndexBuffer(rig.buffer(), 0, UINT16);
    cmd.drawIndexed(3, 1, 0, 0, 0);
  }),
  refuses(
    'vkCmdDrawIndexed-None-07312',
    'bound before executeCommands',
    (rig, bad) => {
      const [cmd, secondary] = [rig.begin(), rig.begin({ inheritanceInfo: {} })];
      secondary.end();
      if (!bad) cmd.executeCommands([secondary]);
      cmd.bindIndexBuffer(rig.buffer(), 0, UINT16);
      if (bad) cmd.executeCommands([secondary]);
      rig.ready(rig.rendering({}, cmd)).drawIndexed(3, 1, 0, 0, 0);
    },
    { layerMisses: true },
  ),
  refuses(PAST_INDICES, 'in a secondary buffer', (rig, bad) => {
    const cmd = rig.ready(rig.begin(continuing));
    cmd.bindIndexBuffer(rig.buffer(), 0, UINT32);
    cmd.drawIndexed(64 + bad, 1, 0, 0, 0);
  }),
  accepts('indices past the end, with robustBufferAccess2', (rig) => indexed(rig).drawIndexed(999, 1, 0, 0, 0), {
    features: ['robustBufferAccess2'],
  }),
  accepts(
    'a null index buffer',
    (rig) => {
      const cmd = rig.ready();
      cmd.bindIndexBuffer(null, 0, UINT32);
      cmd.drawIndexed(3, 1, 0, 0, 0);
    },
    { features: ['maintenance6', 'nullDescriptor', 'robustBufferAccess2'] },
  ),
];

const indirect = [
  ['DrawIndirect', '', 16, (rig) => rig.ready(), ['00487', '00488', '03111']],
  ['DrawIndexedIndirect', '', 20, indexed, ['00539', '00540', '03143']],
  [
    'DrawMeshTasksIndirect',
    'EXT',
    12,
    (rig) => rig.ready(undefined, 'mesh'),
    ['07089', '07090', '07097'],
    'meshShader',
  ],
].flatMap(([name, tag, bytes, ready, [one, several, most], ...features]) => {
  const [plain, count] = [`vkCmd${name}${tag}`, `vkCmd${name}Count${tag}`];
  const needs = { features: [...counted.features, ...features] };
  const draw = (rig, offset, draws, buffer) => ready(rig)[`d${plain.slice(6)}`](rig.buffer(buffer), offset, draws, 32);
  const drawCounted = (rig, offset, countOffset, draws, buffer) =>
    ready(rig)[`d${count.slice(6)}`](rig.buffer(), offset, rig.buffer(buffer), countOffset, draws, 32);
  const last = 256 - bytes;
  return [
    refuses(`${plain}-buffer-02708`, 'no memory', (rig, unbound) => draw(rig, 0, 1, { unbound }), needs),
    refuses(`${plain}-drawCount-${one}`, 'one draw', (rig, bad) => draw(rig, last + 4 * bad, 1), needs),
    refuses(`${plain}-drawCount-${several}`, 'three draws', (rig, bad) => draw(rig, last - 64 + 4 * bad, 3), needs),
    refuses(`${count}-countBuffer-02714`, 'no memory', (rig, unbound) => drawCounted(rig, 0, 0, 1, { unbound }), needs),
    refuses(`${count}-countBufferOffset-04129`, 'the count', (rig, bad) => drawCounted(rig, 0, 252 + 4 * bad, 1), {
      ...needs,
      layerMisses: tag === 'EXT',
    }),
    refuses(`${count}-maxDrawCount-${most}`, 'the first draw', (rig, bad) => drawCounted(rig, last + 4 * bad, 0, 1), {
      ...needs,
      layerMisses: true,
    }),
    refuses(`${count}-maxDrawCount-${most}`, 'the last draw', (rig, bad) => drawCounted(rig, 0, 0, 8 + bad), needs),
  ];
});

testCases([
  refuses('vkCmdUpdateBuffer-dataSize-00037', 'over 64 KiB', (rig, bad) =>
    rig.begin().updateBuffer(rig.buffer({ size: 2 ** 17 }), 0, new Uint8Array(2 ** 16 + 4 * bad)),
  ),
  refuses(
    'vkCmdBindIndexBuffer-indexType-08786',
    'no type',
    (rig, bad) => rig.begin().bindIndexBuffer(rig.buffer(), 0, bad ? vk.IndexType.NONE_KHR : vk.IndexType.UINT16),
    { layerMisses: true },
  ),
  ...copies,
  ...writes,
  ...bindings,
  ...indices,
  ...indirect,
  refuses('vkCmdDispatchIndirect-offset-00407', 'past the end', (rig, bad) =>
    rig.computing().dispatchIndirect(rig.buffer(), 244 + 4 * bad),
  ),
  refuses('vkCmdDispatchIndirect-buffer-02708', 'no memory', (rig, unbound) =>
    rig.computing().dispatchIndirect(rig.buffer({ unbound }), 0),
  ),
  refuses('VkQueryPoolCreateInfo-queryCount-02763', 'no queries', (rig, bad) => rig.queries(1 - bad), {}),
  refuses(
    'VkBufferViewCreateInfo-format-08778',
    'a format of depth',
    (rig, bad) =>
      rig.device.createBufferView({ buffer: rig.buffer(), format: bad ? vk.Format.D32_SFLOAT : RGBA, range: 16 }),
    {
      layerMisses: true,
      lacking: (gpu) =>
        gpu.getFormatProperties(vk.Format.D32_SFLOAT).bufferFeatures !== 0 && 'a format that is only for images',
    },
  ),
]);
