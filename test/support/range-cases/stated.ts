// One case or more for each form of rule that is generated from the registry, and for each way of reaching a struct.
import * as vk from 'vulkan-napi';
import { graphicsInfo } from '../graphics.js';
import { layoutOf, poolOf, spirv } from '../objects.js';
import { ALL_COMMANDS, GENERAL, range, refuses, RGBA, TRANSFER, Usage } from './rig.js';

const Use = vk.BufferUsageFlags;

/** A plain buffer with its memory, since `allocateBuffer` adds usages. */
function bufferFor({ device }, usage, offset = 0) {
  const buffer = device.createBuffer({ size: 64, usage });
  const { size, memoryTypeBits } = device.getBufferMemoryRequirements(buffer);
  const memoryTypeIndex = 31 - Math.clz32(memoryTypeBits & -memoryTypeBits);
  device.bindBufferMemory(buffer, device.allocateMemory({ allocationSize: size + 64, memoryTypeIndex }), offset);
  return buffer;
}

const unless = (bad, usage) => (bad ? Use.UNIFORM_BUFFER : usage);

export const STATED_CASES = [
  refuses(
    'vkCmdBindVertexBuffers-pBuffers-00627',
    'an element without its usage',
    (rig, bad) =>
      rig.begin().bindVertexBuffers(0, [rig.buffer(), bufferFor(rig, unless(bad, Use.VERTEX_BUFFER))], [0, 0]),
    { message: 'buffers[1] was created without BufferUsageFlags.VERTEX_BUFFER' },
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
    { message: 'createInfo.next.SemaphoreTypeCreateInfo.semaphoreType is TIMELINE, which needs the feature' },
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
];
