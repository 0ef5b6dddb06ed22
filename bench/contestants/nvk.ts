import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { COUNT, serve } from './protocol.js';

/** nvk is installed by the benchmark, so its types are not at hand: all of it is classes, functions and numbers. */
type Struct = Record<string, unknown>;
type Nvk = Record<string, (new (members?: object) => Struct) & ((...args: unknown[]) => number) & number>;

const [shader, peers] = process.argv.slice(2);
const vk = createRequire(`${peers}/`)('nvk') as Nvk;
const STORAGE = vk.VK_DESCRIPTOR_TYPE_STORAGE_BUFFER;
const COMPUTE = vk.VK_SHADER_STAGE_COMPUTE_BIT;
const BIND_POINT = vk.VK_PIPELINE_BIND_POINT_COMPUTE;

function check(result: number): void {
  if (result !== 0) throw new Error(`nvk got VkResult ${result}`);
}

const instance = new vk.VkInstance();
const pApplicationInfo = new vk.VkApplicationInfo({ apiVersion: vk.VK_MAKE_VERSION(1, 1, 0) });
check(vk.vkCreateInstance(new vk.VkInstanceCreateInfo({ pApplicationInfo }), null, instance));
const [gpu, device, queue] = [new vk.VkPhysicalDevice(), new vk.VkDevice(), new vk.VkQueue()];
vk.vkEnumeratePhysicalDevices(instance, { $: 1 }, [gpu]);
const pQueueCreateInfos = [new vk.VkDeviceQueueCreateInfo({ queueCount: 1, pQueuePriorities: Float32Array.of(1) })];
check(vk.vkCreateDevice(gpu, new vk.VkDeviceCreateInfo({ queueCreateInfoCount: 1, pQueueCreateInfos }), null, device));
vk.vkGetDeviceQueue(device, 0, 0, queue);

function create(kind: string, members: object): Struct {
  const object = new vk[`Vk${kind}`]();
  check(vk[`vkCreate${kind}`](device, new vk[`Vk${kind}CreateInfo`](members), null, object));
  return object;
}

const poolMembers = (maxSets: number): object => ({
  maxSets,
  poolSizeCount: 1,
  pPoolSizes: [new vk.VkDescriptorPoolSize({ type: STORAGE, descriptorCount: maxSets * 2 })],
});

const [buffer, memory] = [
  create('Buffer', { size: 512, usage: vk.VK_BUFFER_USAGE_STORAGE_BUFFER_BIT }),
  new vk.VkDeviceMemory(),
];
check(vk.vkAllocateMemory(device, new vk.VkMemoryAllocateInfo({ allocationSize: 4096 }), null, memory));
check(vk.vkBindBufferMemory(device, buffer, memory, 0));
const pBindings = [0, 1].map(
  (binding) =>
    new vk.VkDescriptorSetLayoutBinding({ binding, descriptorType: STORAGE, descriptorCount: 1, stageFlags: COMPUTE }),
);
const setLayout = create('DescriptorSetLayout', { bindingCount: 2, pBindings });
const pPushConstantRanges = [new vk.VkPushConstantRange({ stageFlags: COMPUTE, size: 16 })];
const layout = create('PipelineLayout', {
  setLayoutCount: 1,
  pSetLayouts: [setLayout],
  pushConstantRangeCount: 1,
  pPushConstantRanges,
});
const pCode = new Uint8Array(readFileSync(shader));
const stage = new vk.VkPipelineShaderStageCreateInfo({
  stage: COMPUTE,
  module: create('ShaderModule', { codeSize: pCode.length, pCode }),
  pName: 'main',
});
const pipeline = new vk.VkPipeline();
check(
  vk.vkCreateComputePipelines(device, null, 1, [new vk.VkComputePipelineCreateInfo({ stage, layout })], null, [
    pipeline,
  ]),
);
const [pool, commandPool, fence] = [
  create('DescriptorPool', poolMembers(COUNT)),
  create('CommandPool', {}),
  create('Fence', {}),
];

// Every struct, handle and array below is made once and reused.
const allocateInfo = (descriptorPool: Struct, descriptorSetCount: number): Struct =>
  new vk.VkDescriptorSetAllocateInfo({
    descriptorPool,
    descriptorSetCount,
    pSetLayouts: Array.from({ length: descriptorSetCount }, () => setLayout),
  });
const [one, batch] = [allocateInfo(pool, 1), allocateInfo(pool, COUNT)];
const [oneSet, keptSet, manySets] = [1, 1, COUNT].map((length) =>
  Array.from({ length }, () => new vk.VkDescriptorSet()),
);
check(vk.vkAllocateDescriptorSets(device, allocateInfo(create('DescriptorPool', poolMembers(1)), 1), keptSet));
const writes = [0, 1].map((dstBinding) => {
  const pBufferInfo = [new vk.VkDescriptorBufferInfo({ buffer, offset: dstBinding * 256, range: 256 })];
  return new vk.VkWriteDescriptorSet({
    dstSet: keptSet[0],
    dstBinding,
    descriptorCount: 1,
    descriptorType: STORAGE,
    pBufferInfo,
  });
});
const commandInfo = new vk.VkCommandBufferAllocateInfo({ commandPool, commandBufferCount: 1 });
const [cmd, spare] = [new vk.VkCommandBuffer(), [new vk.VkCommandBuffer()]];
check(vk.vkAllocateCommandBuffers(device, commandInfo, [cmd]));
const [beginInfo, smallPoolInfo, smallPool] = [
  new vk.VkCommandBufferBeginInfo(),
  new vk.VkDescriptorPoolCreateInfo(poolMembers(4)),
  new vk.VkDescriptorPool(),
];
const submits = [new vk.VkSubmitInfo({ commandBufferCount: 1, pCommandBuffers: [cmd] })];
const constants = new Uint32Array(4);

function update(set: Struct): void {
  if (writes[0].dstSet !== set || set === oneSet[0]) writes[0].dstSet = writes[1].dstSet = set;
  vk.vkUpdateDescriptorSets(device, 2, writes, 0, null);
}

function begin(): void {
  check(vk.vkResetCommandPool(device, commandPool, 0));
  check(vk.vkBeginCommandBuffer(cmd, beginInfo));
  vk.vkCmdBindPipeline(cmd, BIND_POINT, pipeline);
}

function repeat(step: (i: number) => void): void {
  for (let i = 0; i < COUNT; i++) step(i);
}

update(keptSet[0]);
await serve({
  allocateOne: {
    run(): void {
      repeat(() => check(vk.vkAllocateDescriptorSets(device, one, oneSet)));
      check(vk.vkResetDescriptorPool(device, pool, 0));
    },
  },
  allocateBatch: {
    run(): void {
      check(vk.vkAllocateDescriptorSets(device, batch, manySets));
      check(vk.vkResetDescriptorPool(device, pool, 0));
    },
  },
  update: { run: () => repeat(() => update(keptSet[0])) },
  commandBuffer: {
    run: () =>
      repeat(() => {
        check(vk.vkAllocateCommandBuffers(device, commandInfo, spare));
        vk.vkFreeCommandBuffers(device, commandPool, 1, spare);
      }),
  },
  pool: {
    run: () =>
      repeat(() => {
        check(vk.vkCreateDescriptorPool(device, smallPoolInfo, null, smallPool));
        vk.vkDestroyDescriptorPool(device, smallPool, null);
      }),
  },
  record: {
    prepare: begin,
    run(): void {
      repeat((i) => {
        constants[0] = i;
        vk.vkCmdBindDescriptorSets(cmd, BIND_POINT, layout, 0, 1, keptSet, 0, null);
        vk.vkCmdPushConstants(cmd, layout, COMPUTE, 0, 16, constants.buffer);
        vk.vkCmdDispatch(cmd, 1, 1, 1);
      });
      check(vk.vkEndCommandBuffer(cmd));
    },
  },
  frame: {
    run(): void {
      begin();
      repeat(() => {
        check(vk.vkAllocateDescriptorSets(device, one, oneSet));
        update(oneSet[0]);
        vk.vkCmdBindDescriptorSets(cmd, BIND_POINT, layout, 0, 1, oneSet, 0, null);
        vk.vkCmdDispatch(cmd, 1, 1, 1);
      });
      check(vk.vkEndCommandBuffer(cmd));
      check(vk.vkQueueSubmit(queue, 1, submits, fence));
      check(vk.vkWaitForFences(device, 1, [fence], true, 60e9));
      check(vk.vkResetFences(device, 1, [fence]));
      check(vk.vkResetDescriptorPool(device, pool, 0));
    },
  },
});
