import * as vk from 'vulkan-napi';
import { COUNT, SUBMITS, type Workload } from './protocol.js';
import * as objects from './renderer-objects.js';

const { DRAWS, MESHES, TEXTURES, SIDE, UNIFORM, DYNAMIC, TEXTURE, STAGES, FORMAT } = objects;
const { GRAPHICS } = vk.PipelineBindPoint;
const { GENERAL, TRANSFER_DST_OPTIMAL } = vk.ImageLayout;
const { COLOR } = vk.ImageAspectFlags;

/** What a renderer calls each frame, as a user would write it, with object literals in the loops. */
export function ourRenderer(): Record<string, Workload> {
  const { device, queue, hasVariableCounts } = objects.openRenderer();
  const newView = (image: vk.Image): vk.ImageView =>
    device.createImageView({
      image,
      viewType: vk.ImageViewType._2D,
      format: FORMAT,
      subresourceRange: { aspectMask: COLOR, levelCount: 1, layerCount: 1 },
    });
  const [buffer, staging] = [objects.newBuffer(device), objects.newBuffer(device)];
  const meshes = Array.from({ length: MESHES }, () => ({
    vertices: objects.newBuffer(device),
    indices: objects.newBuffer(device),
  }));
  const image = objects.newImage(device, vk.ImageUsageFlags.SAMPLED | vk.ImageUsageFlags.TRANSFER_DST);
  const views = Array.from({ length: TEXTURES }, () => newView(image));
  const target = newView(objects.newImage(device, vk.ImageUsageFlags.COLOR_ATTACHMENT));
  const sampler = device.createSampler();

  const material: Parameters<typeof objects.newSetLayout>[1] = [
    [UNIFORM, 1],
    [TEXTURE, 1],
  ];
  const materialLayout = objects.newSetLayout(device, material);
  const dynamicLayout = objects.newSetLayout(device, [[DYNAMIC, 1]]);
  const arrayLayout = objects.newSetLayout(device, [[TEXTURE, TEXTURES]]);
  const bindingFlags = [hasVariableCounts ? vk.DescriptorBindingFlags.VARIABLE_DESCRIPTOR_COUNT : 0];
  const variableLayout = objects.newSetLayout(device, [[TEXTURE, TEXTURES]], {
    next: { DescriptorSetLayoutBindingFlagsCreateInfo: { bindingFlags } },
  });
  const layout = objects.newLayout(device, [materialLayout, dynamicLayout]);
  const flags = vk.DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR;
  const pushLayout = objects.newLayout(device, [objects.newSetLayout(device, material, { flags })]);
  const pipeline = objects.newPipeline(device, layout);
  const template = device.createDescriptorUpdateTemplate({
    descriptorSetLayout: materialLayout,
    descriptorUpdateEntries: material.map(([descriptorType], i) => ({
      dstBinding: i,
      descriptorCount: 1,
      descriptorType,
      offset: i * 24,
      stride: 24,
    })),
  });
  const descriptorPool = device.createDescriptorPool({
    maxSets: 3 * COUNT,
    poolSizes: [
      { type: UNIFORM, descriptorCount: 2 * COUNT },
      { type: DYNAMIC, descriptorCount: 2 * COUNT },
      { type: TEXTURE, descriptorCount: 32 * COUNT },
    ],
  });
  const [kept, perFrame] = [new vk.DescriptorAllocator(device), new vk.DescriptorAllocator(device)];
  const materials = Array.from({ length: COUNT }, () => kept.allocate(materialLayout));
  const [dynamicSet, arraySet] = [kept.allocate(dynamicLayout), kept.allocate(arrayLayout)];
  const commandPool = device.createCommandPool();
  const [cmd] = device.allocateCommandBuffers({ commandPool, commandBufferCount: 1 });
  const reusable = new vk.CommandAllocator(queue).allocate();
  reusable.begin({ flags: vk.CommandBufferUsageFlags.SIMULTANEOUS_USE });
  reusable.end();
  const [matrix, view] = [new Float32Array(16), new DataView(new ArrayBuffer(64))];

  function writeMaterial(dstSet: vk.DescriptorSet, i: number): void {
    device.updateDescriptorSets([
      { dstSet, dstBinding: 0, descriptorType: UNIFORM, bufferInfo: [{ buffer, offset: 0, range: 256 }] },
      {
        dstSet,
        dstBinding: 1,
        descriptorType: TEXTURE,
        imageInfo: [{ sampler, imageView: views[i % TEXTURES], imageLayout: GENERAL }],
      },
    ]);
  }

  function setViewport(): void {
    cmd.setViewport(0, [{ width: SIDE, height: SIDE, maxDepth: 1 }]);
    cmd.setScissor(0, [{ extent: { width: SIDE, height: SIDE } }]);
  }

  function beginRendering(): void {
    cmd.beginRendering({
      renderArea: { extent: { width: SIDE, height: SIDE } },
      layerCount: 1,
      colorAttachments: [
        {
          imageView: target,
          imageLayout: GENERAL,
          loadOp: vk.AttachmentLoadOp.CLEAR,
          clearValue: { color: { float32: [0, 0, 0.5, 1] } },
        },
      ],
    });
  }

  function beginScene(): void {
    beginRendering();
    cmd.bindPipeline(GRAPHICS, pipeline);
    setViewport();
  }

  function prepare(): void {
    queue.waitIdle();
    device.resetCommandPool(commandPool);
    cmd.begin();
  }

  const called = (run: () => void): Workload => ({ prepare, run });
  const recorded = (record: () => void): Workload => called(() => (record(), cmd.end()));
  const [oneSet, oneBuffer, noOffset] = [[materials[0]], [buffer], [0]];

  materials.forEach(writeMaterial);
  device.updateDescriptorSets([
    { dstSet: dynamicSet, descriptorType: DYNAMIC, bufferInfo: [{ buffer, offset: 0, range: 256 }] },
  ]);
  return {
    allocateMixed: called(() => {
      for (let i = 0; i < COUNT; i++)
        device.allocateDescriptorSets({ descriptorPool, setLayouts: [materialLayout, dynamicLayout, arrayLayout] });
      device.resetDescriptorPool(descriptorPool);
    }),
    allocateVariable: called(() => {
      for (let i = 0; i < COUNT; i++) {
        const next = { DescriptorSetVariableDescriptorCountAllocateInfo: { descriptorCounts: [1 + (i % TEXTURES)] } };
        device.allocateDescriptorSets({ descriptorPool, setLayouts: [variableLayout], next });
      }
      device.resetDescriptorPool(descriptorPool);
    }),
    allocatorFrame: called(() => {
      for (let i = 0; i < COUNT; i++) perFrame.allocate(materialLayout);
      perFrame.reset();
    }),
    commandBuffers: called(() => {
      for (let i = 0; i < COUNT; i++)
        device.freeCommandBuffers(commandPool, device.allocateCommandBuffers({ commandPool, commandBufferCount: 4 }));
    }),
    writeMaterial: called(() => {
      for (let i = 0; i < COUNT; i++) writeMaterial(materials[i], i);
    }),
    writeArray: called(() => {
      for (let i = 0; i < COUNT; i++) {
        const imageInfo = views.map((imageView) => ({ sampler, imageView, imageLayout: GENERAL }));
        device.updateDescriptorSets([{ dstSet: arraySet, dstBinding: 0, descriptorType: TEXTURE, imageInfo }]);
      }
    }),
    writeTemplate: called(() => {
      for (let i = 0; i < COUNT; i++) {
        device.updateDescriptorSetWithTemplate(materials[i], template, [
          [{ buffer, offset: 0, range: 256 }],
          [{ sampler, imageView: views[i % TEXTURES], imageLayout: GENERAL }],
        ]);
      }
    }),
    view: called(() => {
      for (let i = 0; i < COUNT; i++) newView(image).destroy();
    }),
    submit: called(() => {
      for (let i = 0; i < SUBMITS; i++) queue.submit([{ commandBuffers: [reusable] }]);
    }),
    'cmd.pushDescriptors': recorded(() => {
      for (let i = 0; i < COUNT; i++) {
        cmd.pushDescriptorSet(GRAPHICS, pushLayout, 0, [
          { dstBinding: 0, descriptorType: UNIFORM, bufferInfo: [{ buffer, offset: 0, range: 256 }] },
          {
            dstBinding: 1,
            descriptorType: TEXTURE,
            imageInfo: [{ sampler, imageView: views[i % TEXTURES], imageLayout: GENERAL }],
          },
        ]);
      }
    }),
    'cmd.dynamicOffset': recorded(() => {
      for (let i = 0; i < COUNT; i++) cmd.bindDescriptorSets(GRAPHICS, layout, 1, [dynamicSet], [(i % 32) * 256]);
    }),
    'cmd.pushView': recorded(() => {
      for (let i = 0; i < COUNT; i++) {
        view.setUint8(0, i);
        cmd.pushConstants(layout, STAGES, 0, view);
      }
    }),
    'cmd.viewport': recorded(() => {
      for (let i = 0; i < COUNT; i++) setViewport();
    }),
    'cmd.barrier': recorded(() => {
      for (let i = 0; i < COUNT; i++) {
        cmd.pipelineBarrier(vk.PipelineStageFlags.TRANSFER, vk.PipelineStageFlags.FRAGMENT_SHADER, 0, null, null, [
          {
            srcAccessMask: vk.AccessFlags.TRANSFER_WRITE,
            dstAccessMask: vk.AccessFlags.SHADER_READ,
            oldLayout: i % 2 ? TRANSFER_DST_OPTIMAL : GENERAL,
            newLayout: i % 2 ? GENERAL : TRANSFER_DST_OPTIMAL,
            image,
            subresourceRange: { aspectMask: COLOR, levelCount: 1, layerCount: 1 },
          },
        ]);
      }
    }),
    'cmd.barrier2': recorded(() => {
      for (let i = 0; i < COUNT; i++) {
        const barrier = {
          srcStageMask: vk.PipelineStageFlags2.COPY,
          srcAccessMask: vk.AccessFlags2.TRANSFER_WRITE,
          dstStageMask: vk.PipelineStageFlags2.FRAGMENT_SHADER,
          dstAccessMask: vk.AccessFlags2.SHADER_SAMPLED_READ,
          oldLayout: i % 2 ? TRANSFER_DST_OPTIMAL : GENERAL,
          newLayout: i % 2 ? GENERAL : TRANSFER_DST_OPTIMAL,
          image,
          subresourceRange: { aspectMask: COLOR, levelCount: 1, layerCount: 1 },
        };
        cmd.pipelineBarrier2({ imageMemoryBarriers: [barrier] });
      }
    }),
    'cmd.copyBuffer': recorded(() => {
      for (let i = 0; i < COUNT; i++) cmd.copyBuffer(staging, buffer, [{ dstOffset: 256, size: 256 }]);
    }),
    'cmd.copyToImage': recorded(() => {
      for (let i = 0; i < COUNT; i++) {
        cmd.copyBufferToImage(staging, image, GENERAL, [
          {
            imageSubresource: { aspectMask: COLOR, layerCount: 1 },
            imageExtent: { width: SIDE, height: SIDE, depth: 1 },
          },
        ]);
      }
    }),
    'cmd.rendering': recorded(() => {
      for (let i = 0; i < COUNT; i++) {
        beginRendering();
        cmd.endRendering();
      }
    }),
    'cmd.scene': recorded(() => {
      beginScene();
      for (let i = 0; i < DRAWS; i++) {
        const mesh = meshes[i % MESHES];
        matrix[12] = i;
        cmd.bindDescriptorSets(GRAPHICS, layout, 0, [materials[i % COUNT]]);
        cmd.bindVertexBuffers(0, [mesh.vertices], [0]);
        cmd.bindIndexBuffer(mesh.indices, 0, vk.IndexType.UINT16);
        cmd.pushConstants(layout, STAGES, 0, matrix);
        cmd.drawIndexed(36, 1, 0, 0, 0);
      }
      cmd.endRendering();
    }),
    // Whatever this allocates is the library's.
    'cmd.sceneWithoutLiterals': recorded(() => {
      beginScene();
      for (let i = 0; i < DRAWS; i++) {
        const mesh = meshes[i % MESHES];
        matrix[12] = i;
        oneSet[0] = materials[i % COUNT];
        oneBuffer[0] = mesh.vertices;
        cmd.bindDescriptorSets(GRAPHICS, layout, 0, oneSet);
        cmd.bindVertexBuffers(0, oneBuffer, noOffset);
        cmd.bindIndexBuffer(mesh.indices, 0, vk.IndexType.UINT16);
        cmd.pushConstants(layout, STAGES, 0, matrix);
        cmd.drawIndexed(36, 1, 0, 0, 0);
      }
      cmd.endRendering();
    }),
  };
}
