import * as vk from 'vulkan-napi';
import { COPY_BYTES, COUNT, shaderCode, type Workload } from './protocol.js';

const { STORAGE_BUFFER } = vk.DescriptorType;
const { COMPUTE } = vk.ShaderStageFlags;
const BIND_POINT = vk.PipelineBindPoint.COMPUTE;

/** The workloads as a user would write them, with object literals in the loops. */
export function ourBasics({ physicalDevice, device, queue }: vk.DeviceContext): Record<string, Workload> {
  const { buffer } = vk.allocateBuffer(device, { size: 512, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
  const bindings = [0, 1].map((binding) => ({
    binding,
    descriptorType: STORAGE_BUFFER,
    descriptorCount: 1,
    stageFlags: COMPUTE,
  }));
  const setLayout = device.createDescriptorSetLayout({ bindings });
  const manyLayouts = Array.from({ length: COUNT }, () => setLayout);
  const layout = device.createPipelineLayout({
    setLayouts: [setLayout],
    pushConstantRanges: [{ stageFlags: COMPUTE, size: 16 }],
  });
  const code = shaderCode('compute');
  const [pipeline] = device.createComputePipelines(null, [
    { layout, stage: { stage: COMPUTE, module: device.createShaderModule({ code }), name: 'main' } },
  ]);
  const descriptorPool = device.createDescriptorPool(vk.descriptorPoolInfoFor([{ layout: setLayout, sets: COUNT }]));
  const sets = new vk.DescriptorAllocator(device);
  const keptSet = sets.allocate(setLayout);
  const commandPool = device.createCommandPool({ queueFamilyIndex: 0 });
  const [cmd] = device.allocateCommandBuffers({ commandPool, commandBufferCount: 1 });
  const [fence, constants] = [device.createFence(), new Uint32Array(4)];
  const { memoryTypes } = physicalDevice.getMemoryProperties();
  const memoryTypeIndex = memoryTypes.findIndex((type) => type.propertyFlags & vk.MemoryPropertyFlags.HOST_CACHED);
  const memory = device.allocateMemory({ allocationSize: COPY_BYTES, memoryTypeIndex });
  const host = new Uint8Array(COPY_BYTES).fill(1);

  function update(dstSet: vk.DescriptorSet): void {
    device.updateDescriptorSets([
      { dstSet, dstBinding: 0, descriptorType: STORAGE_BUFFER, bufferInfo: [{ buffer, offset: 0, range: 256 }] },
      { dstSet, dstBinding: 1, descriptorType: STORAGE_BUFFER, bufferInfo: [{ buffer, offset: 256, range: 256 }] },
    ]);
  }

  function begin(): void {
    device.resetCommandPool(commandPool);
    cmd.begin();
    cmd.bindPipeline(BIND_POINT, pipeline);
  }

  update(keptSet);
  return {
    allocateOne: {
      run(): void {
        for (let i = 0; i < COUNT; i++) device.allocateDescriptorSets({ descriptorPool, setLayouts: [setLayout] });
        device.resetDescriptorPool(descriptorPool);
      },
    },
    allocateBatch: {
      run(): void {
        device.allocateDescriptorSets({ descriptorPool, setLayouts: manyLayouts });
        device.resetDescriptorPool(descriptorPool);
      },
    },
    allocator: {
      run(): void {
        for (let i = 0; i < COUNT; i++) sets.release(sets.allocate(setLayout));
      },
    },
    update: {
      run(): void {
        for (let i = 0; i < COUNT; i++) update(keptSet);
      },
    },
    commandBuffer: {
      run(): void {
        for (let i = 0; i < COUNT; i++) {
          device.freeCommandBuffers(commandPool, device.allocateCommandBuffers({ commandPool, commandBufferCount: 1 }));
        }
      },
    },
    pool: {
      run(): void {
        for (let i = 0; i < COUNT; i++) {
          device
            .createDescriptorPool({ maxSets: 4, poolSizes: [{ type: STORAGE_BUFFER, descriptorCount: 8 }] })
            .destroy();
        }
      },
    },
    record: {
      prepare: begin,
      run(): void {
        for (let i = 0; i < COUNT; i++) {
          constants[0] = i;
          cmd.bindDescriptorSets(BIND_POINT, layout, 0, [keptSet]);
          cmd.pushConstants(layout, COMPUTE, 0, constants);
          cmd.dispatch(1, 1, 1);
        }
        cmd.end();
      },
    },
    frame: {
      run(): void {
        begin();
        for (let i = 0; i < COUNT; i++) {
          const [set] = device.allocateDescriptorSets({ descriptorPool, setLayouts: [setLayout] });
          update(set);
          cmd.bindDescriptorSets(BIND_POINT, layout, 0, [set]);
          cmd.dispatch(1, 1, 1);
        }
        cmd.end();
        queue.submit([{ commandBuffers: [cmd] }], fence);
        device.waitForFences([fence], true, Infinity);
        device.resetFences([fence]);
        device.resetDescriptorPool(descriptorPool);
      },
    },
    write: { run: () => memory.write(host) },
    read: { run: () => void memory.read(host) },
  };
}
