import * as vk from 'vulkan-napi';
import { DEVICE } from '../steps.js';
import { newBuffer, newPipeline, newStage, Stage, submitted } from './frame.js';

const { STORAGE_BUFFER, UNIFORM_BUFFER_DYNAMIC } = vk.DescriptorType;
const { COMPUTE } = vk.PipelineBindPoint;

const SHADER = `layout(binding = 0) buffer Out { uint value; } outputs[2];
  layout(binding = 1) uniform In { uint term; };
  layout(push_constant) uniform Constants { uint factors[4]; };
  void main() { outputs[1].value = factors[gl_GlobalInvocationID.x % 4] + term; }`;

/** From a set's layout to a dispatch that uses it, with each member on the way written out. */
function layouts(world) {
  const buffer = newBuffer(world, vk.BufferUsageFlags.STORAGE_BUFFER | vk.BufferUsageFlags.UNIFORM_BUFFER);
  const kinds = [
    [STORAGE_BUFFER, 2],
    [UNIFORM_BUFFER_DYNAMIC, 1],
  ];
  const stageFlags = Stage.COMPUTE;
  const bindings = kinds.map(([descriptorType, descriptorCount], binding) => ({
    binding,
    descriptorType,
    descriptorCount,
    stageFlags,
  }));
  const setLayouts = [world.create('descriptorSetLayout', { flags: 0, bindings })];
  const pushConstantRanges = [{ stageFlags, offset: 0, size: 16 }];
  const layout = world.create('pipelineLayout', { flags: 0, setLayouts, pushConstantRanges });
  const poolSizes = kinds.map(([type, descriptorCount]) => ({ type, descriptorCount }));
  const descriptorPool = world.create('descriptorPool', { flags: 0, maxSets: 1, poolSizes });
  const [dstSet] = world.make([world.thing('set')], DEVICE, 'allocateDescriptorSets', { descriptorPool, setLayouts });
  const writes = kinds.map(([descriptorType, length], dstBinding) => {
    const bufferInfo = Array.from({ length }, () => ({ buffer, offset: 0, range: 16 }));
    return { dstSet, dstBinding, dstArrayElement: 0, descriptorType, bufferInfo };
  });
  world.call(DEVICE, 'updateDescriptorSets', writes);
  const pipeline = newPipeline(world, 'createComputePipelines', {
    flags: 0,
    layout,
    stage: newStage(world, 'compute', SHADER),
  });
  submitted(world, { buffers: [buffer] }, (command) => {
    command('bindPipeline', COMPUTE, pipeline);
    command('bindDescriptorSets', COMPUTE, layout, 0, [dstSet], [0]);
    command('pushConstants', layout, stageFlags, 0, new Uint32Array(4));
    command('dispatch', 1, 1, 1);
  });
}

export const LAYOUTS = [[layouts]];
