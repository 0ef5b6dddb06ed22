import * as vk from 'vulkan-napi';
import { compiled } from './compiled.js';
import { needsExecution } from './execution.js';

export const Type = vk.DescriptorType;
export const {
  STORAGE_BUFFER: STORAGE,
  UNIFORM_BUFFER: UNIFORM,
  SAMPLED_IMAGE: SAMPLED,
  INLINE_UNIFORM_BLOCK: INLINE,
  MUTABLE_EXT: MUTABLE,
} = Type;
export const { COMPUTE } = vk.ShaderStageFlags;
export const PoolFlags = vk.DescriptorPoolCreateFlags;
export const LayoutFlags = vk.DescriptorSetLayoutCreateFlags;
export const BindingFlags = vk.DescriptorBindingFlags;
export const variable = { flags: BindingFlags.VARIABLE_DESCRIPTOR_COUNT };
/** The features with which a layout can have every kind of binding. */
export const EVERYTHING = [
  'inlineUniformBlock',
  'mutableDescriptorType',
  'descriptorBindingVariableDescriptorCount',
  'descriptorBindingStorageBufferUpdateAfterBind',
];

export const times = (length, make) => Array.from({ length }, make);

/** A layout from rows of `[type, count, { flags, types, samplers, binding }]`. */
export function layoutInfoOf(rows, flags = 0) {
  const extras = rows.map((row) => row[2] ?? {});
  const next = {};
  if (extras.some((extra) => extra.flags))
    next.DescriptorSetLayoutBindingFlagsCreateInfo = { bindingFlags: extras.map((extra) => extra.flags ?? 0) };
  if (extras.some((extra) => extra.types))
    next.MutableDescriptorTypeCreateInfoEXT = listsOf(extras.map((extra) => extra.types ?? []));
  const bindings = rows.map(([descriptorType, descriptorCount], i) => ({
    binding: extras[i].binding ?? i,
    descriptorType,
    descriptorCount,
    stageFlags: descriptorType === Type.INPUT_ATTACHMENT ? vk.ShaderStageFlags.FRAGMENT : COMPUTE,
    immutableSamplers: extras[i].samplers,
  }));
  return { flags, bindings, next };
}

export const layoutOf = (device, rows, flags) => device.createDescriptorSetLayout(layoutInfoOf(rows, flags));

export function listsOf(lists) {
  return { mutableDescriptorTypeLists: lists.map((descriptorTypes) => ({ descriptorTypes })) };
}

export function poolInfo(maxSets, sizes = [], { flags, inline, lists } = {}) {
  const next = {};
  if (inline !== undefined) next.DescriptorPoolInlineUniformBlockCreateInfo = { maxInlineUniformBlockBindings: inline };
  if (lists) next.MutableDescriptorTypeCreateInfoEXT = listsOf(lists);
  const poolSizes = sizes.map(([type, descriptorCount]) => ({ type, descriptorCount }));
  return { maxSets, poolSizes, ...(flags !== undefined && { flags }), ...(Object.keys(next).length > 0 && { next }) };
}

export function poolOf(device, ...info) {
  return device.createDescriptorPool(poolInfo(...info));
}

export function allocate(device, descriptorPool, setLayouts, descriptorCounts) {
  if (!descriptorCounts) return device.allocateDescriptorSets({ descriptorPool, setLayouts });
  const next = { DescriptorSetVariableDescriptorCountAllocateInfo: { descriptorCounts } };
  return device.allocateDescriptorSets({ descriptorPool, setLayouts, next });
}

export function commandBuffers(device, commandBufferCount = 1, { flags, level } = {}) {
  const commandPool = device.createCommandPool({ flags, queueFamilyIndex: 0 });
  return [commandPool, ...device.allocateCommandBuffers({ commandPool, level, commandBufferCount })];
}

export function storageBuffer(device, size = 256, usage = 0) {
  const { STORAGE_BUFFER, TRANSFER_DST, TRANSFER_SRC } = vk.BufferUsageFlags;
  return vk.allocateBuffer(device, { size, usage: STORAGE_BUFFER | TRANSFER_DST | TRANSFER_SRC | usage });
}

export function hostMemory({ device, physicalDevice }, allocationSize = 4096) {
  const { memoryTypes } = physicalDevice.getMemoryProperties();
  const memoryTypeIndex = memoryTypes.findIndex(
    ({ propertyFlags }) => propertyFlags & vk.MemoryPropertyFlags.HOST_VISIBLE,
  );
  return device.allocateMemory({ allocationSize, memoryTypeIndex });
}

export function bufferWrite(dstSet, dstBinding, buffer, more = {}) {
  return {
    dstSet,
    dstBinding,
    descriptorType: Type.STORAGE_BUFFER,
    bufferInfo: [{ buffer, range: vk.WHOLE_SIZE }],
    ...more,
  };
}

export function timeline(device, initialValue = 0) {
  return device.createSemaphore({
    next: { SemaphoreTypeCreateInfo: { semaphoreType: vk.SemaphoreType.TIMELINE, initialValue } },
  });
}

/** A submission that does not start until `semaphore` reaches `value`. */
export function gatedBy(semaphore, value = 1, commandBuffers = []) {
  const next = { TimelineSemaphoreSubmitInfo: { waitSemaphoreValues: [value] } };
  return { waitSemaphores: [semaphore], waitDstStageMask: [vk.PipelineStageFlags.ALL_COMMANDS], commandBuffers, next };
}

export function spirv(body, stage = 'compute') {
  return compiled(`#version 450\n${body}`, stage);
}

export const STORE_SEVEN = 'layout(binding = 0) buffer Out { uint value; }; void main() { value = 7; }';

export function computeInfo(device, setLayouts, body = STORE_SEVEN, pushConstantRanges = []) {
  const layout = device.createPipelineLayout({ setLayouts, pushConstantRanges });
  return { layout, stage: { stage: COMPUTE, module: device.createShaderModule({ code: spirv(body) }), name: 'main' } };
}

export function toHost(cmd) {
  const barrier = { srcAccessMask: vk.AccessFlags.MEMORY_WRITE, dstAccessMask: vk.AccessFlags.HOST_READ };
  cmd.pipelineBarrier(vk.PipelineStageFlags.ALL_COMMANDS, vk.PipelineStageFlags.HOST, 0, [barrier]);
}

/** Runs one invocation of a shader with one set. */
export function dispatch({ device, queue }, setLayout, set, body) {
  const info = computeInfo(device, [setLayout], body);
  const [pipeline] = device.createComputePipelines(null, [info]);
  return new vk.CommandAllocator(queue).run((cmd) => {
    cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
    cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, info.layout, 0, [set]);
    cmd.dispatch(1, 1, 1);
    toHost(cmd);
  });
}

/** What the queue wrote. */
export function firstWord(data) {
  needsExecution();
  return data.read(new Uint32Array(1))[0];
}

export const dead = (object) => (object.destroy(), object);
export const mutableLayout = ({ device }, types) => layoutOf(device, [[MUTABLE, 1, { types }]]);
