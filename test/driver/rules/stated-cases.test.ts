// One case or more for each form of rule that is generated from the registry, and for each way of reaching a struct.
import * as vk from 'vulkan-napi';
import { graphicsInfo } from '../../support/graphics.js';
import { layoutOf, poolOf, spirv } from '../../support/objects.js';
import { area, box, D32, layers, ALL_COMMANDS, GENERAL, range, RGBA, TRANSFER, Usage } from '../../support/rig.js';
import { accepts, refuses, testCases } from '../../support/cases.js';

const { COMPUTE, VERTEX, FRAGMENT } = vk.ShaderStageFlags;
const { BufferUsageFlags: Use, DynamicState: Dynamic, PipelineStageFlags: Stage } = vk;

/** A plain buffer with its memory, since `allocateBuffer` adds usages. */
function bufferFor({ device }, usage, offset = 0, next = null) {
  const buffer = device.createBuffer({ size: 64, usage, next });
  const { size, memoryTypeBits } = device.getBufferMemoryRequirements(buffer);
  const memoryTypeIndex = 31 - Math.clz32(memoryTypeBits & -memoryTypeBits);
  device.bindBufferMemory(buffer, device.allocateMemory({ allocationSize: size + 64, memoryTypeIndex }), offset);
  return buffer;
}

const pipelineWith = (device, state) =>
  device.createGraphicsPipelines(null, [{ ...graphicsInfo(device), ...state }])[0];

function drawingWith(rig, states, state) {
  const [cmd, dynamicStates] = [rig.ready(), [Dynamic.VIEWPORT, Dynamic.SCISSOR, ...states]];
  cmd.bindPipeline(
    vk.PipelineBindPoint.GRAPHICS,
    pipelineWith(rig.device, { ...state, dynamicState: { dynamicStates } }),
  );
  return cmd;
}

const unless = (bad, usage) => (bad ? Use.UNIFORM_BUFFER : usage);

testCases([
  refuses(
    'vkCmdBindVertexBuffers-pBuffers-00627',
    'an element without its usage',
    (rig, bad) =>
      rig.begin().bindVertexBuffers(0, [rig.buffer(), bufferFor(rig, unless(bad, Use.VERTEX_BUFFER))], [0, 0]),
    { message: "buffers[1]'s usage is UNIFORM_BUFFER, but must have VERTEX_BUFFER" },
  ),
  refuses('vkCmdFillBuffer-dstBuffer-00029', 'an argument without its usage', (rig, bad) =>
    rig.begin().fillBuffer(bufferFor(rig, unless(bad, Use.TRANSFER_DST)), 0, vk.WHOLE_SIZE, 0),
  ),
  refuses('VkCopyBufferInfo2-srcBuffer-00118', 'a member without its usage', (rig, bad) => {
    const srcBuffer = bufferFor(rig, unless(bad, Use.TRANSFER_SRC));
    rig.begin().copyBuffer2({ srcBuffer, dstBuffer: rig.buffer(), regions: [{ size: 4 }] });
  }),
  refuses(
    'vkCmdFillBuffer-dstOffset-00025',
    'no multiple',
    (rig, bad) => rig.begin().fillBuffer(rig.buffer(), 4 - bad, 4, 0),
    {
      message: 'dstOffset is 3, but must be a multiple of 4',
    },
  ),
  refuses('VkBufferCreateInfo-size-00912', 'a size of 0', ({ device }, bad) =>
    device.createBuffer({ size: 1 - bad, usage: Use.UNIFORM_BUFFER }),
  ),
  refuses(
    'VkSamplerCreateInfo-anisotropyEnable-01070',
    'a switch without its feature',
    ({ device }, bad) => device.createSampler({ anisotropyEnable: bad === 1, maxAnisotropy: 1 }),
    { message: "openDevice({ features: ['samplerAnisotropy'] })" },
  ),
  refuses('vkCmdSetLineWidth-lineWidth-00788', 'a number without its feature', (rig, bad) =>
    rig.begin().setLineWidth(1 + bad),
  ),
  refuses('vkCmdPipelineBarrier-srcStageMask-04090', 'a flag without its feature', (rig, bad) =>
    rig.begin().pipelineBarrier(ALL_COMMANDS | (bad && vk.PipelineStageFlags.GEOMETRY_SHADER), ALL_COMMANDS, 0),
  ),
  refuses(
    'VkSemaphoreTypeCreateInfo-timelineSemaphore-03252',
    'a chained value without its feature',
    ({ device }, bad) => device.createSemaphore({ next: { SemaphoreTypeCreateInfo: { semaphoreType: bad } } }),
    { message: 'createInfo.next.SemaphoreTypeCreateInfo.semaphoreType is TIMELINE, but that is not allowed' },
  ),
  refuses('vkCreatePrivateDataSlot-privateData-04564', 'a command without its feature', ({ device }, bad) =>
    bad ? device.createPrivateDataSlot({}) : device.createFence(),
  ),
  refuses(
    'vkBindBufferMemory-None-10739',
    'memory out of line',
    (rig, bad) => bufferFor(rig, Use.UNIFORM_BUFFER, bad),
    {
      layerMisses: true,
    },
  ),
  refuses('vkQueueSubmit-pSignalSemaphores-00067', 'a second signal with no wait between', ({ device }, bad) => {
    const [queue, semaphore] = [device.getQueue(0, 0), device.createSemaphore()];
    queue.submit([{ signalSemaphores: [semaphore] }]);
    const wait = bad ? {} : { waitSemaphores: [semaphore], waitDstStageMask: [ALL_COMMANDS] };
    queue.submit([{ ...wait, signalSemaphores: [semaphore] }]);
  }),
  refuses('VkWriteDescriptorSet-descriptorType-04152', 'a storage image in a layout for reading', (rig, bad) => {
    const [{ device }, descriptorType] = [rig, vk.DescriptorType.STORAGE_IMAGE];
    const [descriptorPool, setLayout] = [
      poolOf(device, 1, [[descriptorType, 1]]),
      layoutOf(device, [[descriptorType, 1]]),
    ];
    const [dstSet] = device.allocateDescriptorSets({ descriptorPool, setLayouts: [setLayout] });
    const image = rig.image({ usage: TRANSFER | Usage.STORAGE });
    const imageView = device.createImageView({
      image,
      viewType: vk.ImageViewType._2D,
      format: RGBA,
      subresourceRange: range(),
    });
    const imageLayout = bad ? vk.ImageLayout.SHADER_READ_ONLY_OPTIMAL : GENERAL;
    device.updateDescriptorSets([{ dstSet, descriptorType, imageInfo: [{ imageView, imageLayout }] }]);
  }),
  refuses(
    'VkSamplerCreateInfo-maxLod-01973',
    'one member against another',
    ({ device }, bad) => device.createSampler({ minLod: 1 + bad, maxLod: 1 }),
    { message: 'createInfo.maxLod is 1, but must be at least minLod, which is 2' },
  ),
  refuses(
    'VkSamplerCreateInfo-mipLodBias-01069',
    'past a limit, below 0',
    ({ device, physicalDevice }, bad) =>
      device.createSampler({ mipLodBias: -physicalDevice.getProperties().limits.maxSamplerLodBias - bad }),
    { layerMisses: true },
  ),
  refuses('VkImageViewCreateInfo-image-01003', 'an object without a flag', (rig, bad) =>
    rig.view(
      { arrayLayers: 6, flags: bad ? 0 : vk.ImageCreateFlags.CUBE_COMPATIBLE },
      {},
      { viewType: vk.ImageViewType.CUBE },
    ),
  ),
  refuses(
    'vkCmdFillBuffer-dstBuffer-00029',
    'a usage that a chained struct gives',
    (rig, bad) => {
      const next = { BufferUsageFlags2CreateInfo: { usage: BigInt(unless(bad, Use.TRANSFER_DST)) } };
      rig.begin().fillBuffer(bufferFor(rig, Use.TRANSFER_DST * bad, 0, next), 0, 4, 0);
    },
    { features: ['maintenance5'] },
  ),
  refuses(
    'vkCmdPipelineBarrier-srcAccessMask-02815',
    'an access that its stage does not make',
    (rig, bad) =>
      rig
        .begin()
        .pipelineBarrier(bad ? Stage.TRANSFER : Stage.COMPUTE_SHADER, ALL_COMMANDS, 0, [
          { srcAccessMask: vk.AccessFlags.SHADER_WRITE },
        ]),
    { message: 'memoryBarriers[0].srcAccessMask is SHADER_WRITE' },
  ),
  accepts('an access that a stage makes through one that it stands for', (rig) =>
    rig.begin().pipelineBarrier(Stage.ALL_GRAPHICS, Stage.VERTEX_INPUT, 0, [
      {
        srcAccessMask: vk.AccessFlags.COLOR_ATTACHMENT_WRITE,
        dstAccessMask: vk.AccessFlags.INDEX_READ | vk.AccessFlags.MEMORY_READ,
      },
    ]),
  ),
  refuses(
    'VkMemoryBarrier2-srcAccessMask-03907',
    'flags of 64 bits',
    (rig, bad) => {
      const { COPY, COMPUTE_SHADER } = vk.PipelineStageFlags2;
      const barrier = {
        srcStageMask: bad ? COPY : COMPUTE_SHADER,
        srcAccessMask: vk.AccessFlags2.SHADER_STORAGE_WRITE,
      };
      rig.begin().pipelineBarrier2({ memoryBarriers: [barrier] });
    },
    { message: 'dependencyInfo.memoryBarriers[0].srcStageMask is COPY', layerMisses: true },
  ),
  refuses('VkImageMemoryBarrier-oldLayout-01211', 'a layout that the usage does not allow', (rig, bad) => {
    const image = rig.image({ usage: TRANSFER | (bad ? 0 : Usage.SAMPLED) });
    const barrier = { image, newLayout: vk.ImageLayout.SHADER_READ_ONLY_OPTIMAL, subresourceRange: range() };
    rig.begin().pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, null, null, [barrier]);
  }),
  refuses(
    'VkPipelineRasterizationStateCreateInfo-polygonMode-01507',
    "a pipeline's state without its feature",
    ({ device }, bad) => pipelineWith(device, { rasterizationState: { lineWidth: 1, polygonMode: bad } }),
  ),
  ...[
    ['VkGraphicsPipelineCreateInfo-renderPass-09033', 'no depth state for a depth format', null],
    [
      'VkPipelineDepthStencilStateCreateInfo-depthBoundsTestEnable-00598',
      'depth bounds without their feature',
      { depthBoundsTestEnable: true },
    ],
  ].map(([vuid, title, wrong]) =>
    refuses(
      vuid,
      title,
      ({ device }, bad) => {
        const next = { PipelineRenderingCreateInfo: { colorAttachmentFormats: [RGBA], depthAttachmentFormat: D32 } };
        pipelineWith(device, { next, depthStencilState: bad ? wrong : {} });
      },
      { layerMisses: wrong !== null },
    ),
  ),
  accepts('such a state where Vulkan ignores it', ({ device }) =>
    pipelineWith(device, { depthStencilState: { depthBoundsTestEnable: true }, tessellationState: {} }),
  ),
  refuses('VkGraphicsPipelineCreateInfo-pDynamicStates-00749', 'a line width that is left out', ({ device }, bad) =>
    pipelineWith(device, { rasterizationState: bad ? {} : { lineWidth: 1 } }),
  ),
  refuses(
    'vkCmdDraw-None-07840',
    'a dynamic state that was never set',
    (rig, bad) => {
      const cmd = drawingWith(rig, [Dynamic.CULL_MODE]);
      if (!bad) cmd.setCullMode(0);
      cmd.draw(3, 1, 0, 0);
    },
    { message: 'the state CULL_MODE is dynamic, but was never set. Call setCullMode first' },
  ),
  refuses('vkCmdDraw-None-07834', 'one that is needed once another turns it on', (rig, bad) => {
    const cmd = drawingWith(rig, [Dynamic.DEPTH_BIAS, Dynamic.DEPTH_BIAS_ENABLE]);
    for (const isOn of [false, bad === 1]) {
      cmd.setDepthBiasEnable(isOn);
      cmd.draw(3, 1, 0, 0);
    }
  }),
  refuses('vkCmdDraw-None-07834', 'one that the pipeline turns on', (rig, bad) =>
    drawingWith(rig, [Dynamic.DEPTH_BIAS], { rasterizationState: { lineWidth: 1, depthBiasEnable: bad === 1 } }).draw(
      3,
      1,
      0,
      0,
    ),
  ),
  refuses('VkFramebufferCreateInfo-pAttachments-00877', 'an attachment without its usage', (rig, bad) => {
    const renderPass = rig.device.createRenderPass({
      attachments: [{ format: RGBA, samples: 1, initialLayout: GENERAL, finalLayout: GENERAL }],
      subpasses: [{ colorAttachments: [{ layout: GENERAL }] }],
    });
    rig.device.createFramebuffer({
      renderPass,
      attachments: [rig.view({ usage: bad ? Usage.SAMPLED : Usage.COLOR_ATTACHMENT })],
      width: 16,
      height: 16,
    });
  }),
  refuses('vkCmdCopyBufferToImage-dstImage-07975', 'an offset inside a texel', (rig, bad) =>
    rig
      .begin()
      .copyBufferToImage(rig.buffer(), rig.image(), GENERAL, [
        { bufferOffset: 4 - 2 * bad, imageSubresource: layers(), imageExtent: box(1) },
      ]),
  ),
  refuses('VkGraphicsPipelineCreateInfo-Input-07904', 'an input with no attribute', ({ device }, bad) => {
    const info = graphicsInfo(device);
    const code = spirv('layout(location = 1) in vec4 position; void main() { gl_Position = position; }', 'vertex');
    info.stages[0].module = device.createShaderModule({ code });
    info.vertexInputState = {
      vertexBindingDescriptions: [{ stride: 4 }],
      vertexAttributeDescriptions: [{ location: 1 - bad, format: RGBA }],
    };
    device.createGraphicsPipelines(null, [info]);
  }),
  ...['vec4', 'uvec4'].map((type) =>
    refuses('VkGraphicsPipelineCreateInfo-Input-08733', `another kind of number for a ${type}`, ({ device }, bad) => {
      const info = graphicsInfo(device);
      const code = spirv(`layout(location = 0) in ${type} position; void main() { gl_Position = position; }`, 'vertex');
      info.stages[0].module = device.createShaderModule({ code });
      const format = (type === 'vec4') === (bad === 0) ? RGBA : vk.Format.R8G8B8A8_UINT;
      info.vertexInputState = { vertexBindingDescriptions: [{ stride: 4 }], vertexAttributeDescriptions: [{ format }] };
      device.createGraphicsPipelines(null, [info]);
    }),
  ),
  refuses(
    'vkCmdSetViewport-firstViewport-01223',
    'a viewport past the last',
    (rig, bad) => rig.begin().setViewport(bad * 1000, [{ width: 16, height: 16 }]),
    { features: ['multiViewport'] },
  ),
  refuses(
    'vkCmdSetScissor-firstScissor-00592',
    'a scissor past the last',
    (rig, bad) => rig.begin().setScissor(bad * 1000, [area(16)]),
    { features: ['multiViewport'] },
  ),
  ...[
    ['01795', 'a stage that has no range', [COMPUTE | VERTEX | FRAGMENT, 0]],
    ['01795', 'bytes past the range', [VERTEX | FRAGMENT, 16]],
    ['01796', 'one stage of a shared range', [VERTEX, 0]],
  ].map(([rule, title, wrong]) =>
    refuses(`vkCmdPushConstants-offset-${rule}`, title, (rig, bad) => {
      const layout = rig.device.createPipelineLayout({
        pushConstantRanges: [{ stageFlags: VERTEX | FRAGMENT, size: 20 }],
      });
      rig.begin().pushConstants(layout, ...(bad ? wrong : [VERTEX | FRAGMENT, 12]), new Uint32Array(2));
    }),
  ),
  ...[
    ['01971', 'Uniform', vk.DescriptorType.UNIFORM_BUFFER_DYNAMIC],
    ['01972', 'Storage', vk.DescriptorType.STORAGE_BUFFER_DYNAMIC],
  ].map(([rule, kind, descriptorType]) =>
    refuses(`vkCmdBindDescriptorSets-pDynamicOffsets-${rule}`, 'a dynamic offset out of line', (rig, bad) => {
      const { device, physicalDevice } = rig;
      const setLayouts = [layoutOf(device, [[descriptorType, 1]])];
      const [dstSet] = device.allocateDescriptorSets({
        descriptorPool: poolOf(device, 1, [[descriptorType, 1]]),
        setLayouts,
      });
      const buffer = rig.buffer({ size: 1024, usage: Use.UNIFORM_BUFFER | Use.STORAGE_BUFFER });
      device.updateDescriptorSets([{ dstSet, descriptorType, bufferInfo: [{ buffer, range: 4 }] }]);
      const offset = Number(physicalDevice.getProperties().limits[`min${kind}BufferOffsetAlignment`]) + bad;
      rig
        .begin()
        .bindDescriptorSets(
          vk.PipelineBindPoint.COMPUTE,
          device.createPipelineLayout({ setLayouts }),
          0,
          [dstSet],
          [offset],
        );
    }),
  ),
  refuses('VkImageViewCreateInfo-subResourceRange-01021', 'a view of 1D for an image of 2D', (rig, bad) =>
    rig.view({}, {}, { viewType: bad ? vk.ImageViewType._1D : vk.ImageViewType._2D }),
  ),
  accepts('a pipeline with a depth format, in a pass that describes no depth attachment', (rig) => {
    const next = { PipelineRenderingCreateInfo: { colorAttachmentFormats: [RGBA], depthAttachmentFormat: D32 } };
    drawingWith(rig, [], { next, depthStencilState: {} }).draw(3, 1, 0, 0);
  }),
]);
