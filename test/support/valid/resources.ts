import * as vk from 'vulkan-napi';
import { needsExecution } from '../execution.js';
import { colorTarget, transition } from '../graphics.js';
import { bufferWrite, storageBuffer } from '../objects.js';
import { run } from './program.js';

export const { GENERAL, UNDEFINED } = vk.ImageLayout;

/** A buffer that starts with these words. */
export function holding(device, words, usage = 0) {
  const data = storageBuffer(device, Math.max(256, words.length * 4), usage);
  data.write(Uint32Array.from(words));
  return data;
}

/** A buffer with an address, that holds these bytes. */
export function addressed(device, bytes, usage = 0) {
  const data = storageBuffer(device, bytes.byteLength, usage | vk.BufferUsageFlags.SHADER_DEVICE_ADDRESS);
  data.write(bytes);
  return { ...data, size: bytes.byteLength, address: device.getBufferDeviceAddress({ buffer: data.buffer }) };
}

export function wordsOf(data, count) {
  needsExecution();
  return [...data.read(new Uint32Array(count))];
}

/** An image of one texel with this much red, and a view and a sampler for it. */
export function texture(context, red) {
  const { device } = context;
  const { image, view, range } = colorTarget(device, 1, vk.ImageUsageFlags.SAMPLED);
  run(context, (cmd) => {
    transition(cmd, image, UNDEFINED);
    cmd.clearColorImage(image, GENERAL, { float32: [red / 255, 0, 0, 1] }, [range]);
    transition(cmd, image, GENERAL);
  });
  const sampler = device.createSampler({});
  const destroy = () => [view, image, sampler].forEach((object) => object.destroy());
  return { sampler, destroy, info: { sampler, imageView: view, imageLayout: GENERAL } };
}

/** A layout from rows of `[type, count, bindingFlags, immutableSamplers]`. */
export function setLayoutOf(device, rows, flags = 0, stageFlags = vk.ShaderStageFlags.ALL) {
  const bindingFlags = rows.map((row) => row[2] ?? 0);
  const isAfterBind = bindingFlags.some((each) => each & vk.DescriptorBindingFlags.UPDATE_AFTER_BIND);
  return device.createDescriptorSetLayout({
    flags: flags | (isAfterBind ? vk.DescriptorSetLayoutCreateFlags.UPDATE_AFTER_BIND_POOL : 0),
    bindings: rows.map(([descriptorType, descriptorCount = 1, , immutableSamplers], binding) => ({
      binding,
      descriptorType,
      descriptorCount,
      stageFlags,
      immutableSamplers,
    })),
    next: bindingFlags.some(Boolean) ? { DescriptorSetLayoutBindingFlagsCreateInfo: { bindingFlags } } : {},
  });
}

/** A set whose first bindings hold these storage buffers. */
export function setOf(device, layout, buffers = [], options) {
  const set = new vk.DescriptorAllocator(device).allocate(layout, options);
  device.updateDescriptorSets(buffers.map(({ buffer }, binding) => bufferWrite(set, binding, buffer)));
  return set;
}

/** Memory of the first type that these requirements allow. */
export function memoryFor(device, { size, memoryTypeBits }, next) {
  const memoryTypeIndex = 31 - Math.clz32(memoryTypeBits & -memoryTypeBits);
  return device.allocateMemory({ allocationSize: size, memoryTypeIndex, next });
}

export const FOR_ADDRESSES = { MemoryAllocateFlagsInfo: { flags: vk.MemoryAllocateFlags.DEVICE_ADDRESS } };
