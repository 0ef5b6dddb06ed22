import * as vk from 'vulkan-napi';
import { DEVICE, HELPERS } from '../steps.js';
import { newAddress, newPipeline, newStage, Stage, submitted, unswept } from './frame.js';

const Token = vk.IndirectCommandsTokenTypeEXT;
const { INDIRECT_BUFFER } = vk.BufferUsageFlags;

function preprocessAddress(world) {
  const usage = vk.BufferUsageFlags2.PREPROCESS_BUFFER_EXT | vk.BufferUsageFlags2.SHADER_DEVICE_ADDRESS;
  const buffer = world.create('buffer', { size: 65_536, next: { BufferUsageFlags2CreateInfo: { usage } } });
  const memory = world.make(world.thing('memory'), HELPERS, 'memoryWithAddress', buffer);
  world.call(DEVICE, 'bindBufferMemory', buffer, memory, 0);
  return world.make(world.thing('address'), DEVICE, 'getBufferDeviceAddress', { buffer });
}

/** One generated dispatch, which chooses its pipeline and pushes a constant. The stream holds zeros. */
function dispatches(world) {
  const updateRange = { stageFlags: Stage.COMPUTE, offset: 0, size: 4 };
  const [layout, pipeline] = unswept(world, () => {
    const made = world.create('pipelineLayout', { pushConstantRanges: [updateRange] });
    const next = { PipelineCreateFlags2CreateInfo: { flags: vk.PipelineCreateFlags2.INDIRECT_BINDABLE_EXT } };
    const stage = newStage(world, 'compute', 'void main() {}');
    return [made, newPipeline(world, 'createComputePipelines', { layout: made, stage, next })];
  });
  const info = { pipelineInfo: { initialPipeline: pipeline, maxPipelineCount: 2 } };
  const indirectExecutionSet = world.create('indirectExecutionSetEXT', { type: 0, info });
  world.call(DEVICE, 'updateIndirectExecutionSetPipelineEXT', indirectExecutionSet, [{ index: 1, pipeline }]);
  const tokens = [
    { type: Token.EXECUTION_SET_EXT, offset: 0, data: { executionSet: { type: 0, shaderStages: Stage.COMPUTE } } },
    { type: Token.PUSH_CONSTANT_EXT, offset: 4, data: { pushConstant: { updateRange } } },
    { type: Token.DISPATCH_EXT, offset: 8 },
  ];
  const shaderStages = Stage.COMPUTE;
  const described = { flags: 0, shaderStages, indirectStride: 20, pipelineLayout: layout, tokens };
  const indirectCommandsLayout = world.create('indirectCommandsLayoutEXT', described);
  // Each of these changes how the stream is read.
  world.steps.at(-1).sweeps = /^(?!.*tokens\.\d\.offset$|.*Stride$|.*executionSet\.type$)/;
  const shared = { indirectExecutionSet, indirectCommandsLayout, maxSequenceCount: 1 };
  world.call(DEVICE, 'getGeneratedCommandsMemoryRequirementsEXT', shared);
  const addresses = {
    indirectAddress: newAddress(world, INDIRECT_BUFFER),
    preprocessAddress: unswept(world, () => preprocessAddress(world)),
  };
  submitted(world, {}, (command) => {
    command('bindPipeline', vk.PipelineBindPoint.COMPUTE, pipeline);
    const sizes = { indirectAddressSize: 20, preprocessSize: 65_536 };
    command('executeGeneratedCommandsEXT', false, { ...shared, ...addresses, ...sizes, shaderStages });
    world.steps.at(-1).sweeps = /^(?!.*Count$)/;
  });
}

export const GENERATED_COMMANDS = [
  [dispatches, 'deviceGeneratedCommands', 'VK_EXT_device_generated_commands', 'bufferDeviceAddress', 'maintenance5'],
];
