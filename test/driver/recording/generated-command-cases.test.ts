import * as vk from 'vulkan-napi';
import { computeInfo, spirv } from '../../support/objects.js';
import { FOR_ADDRESSES, memoryFor } from '../../support/valid/resources.js';
import { refuses, testCases } from '../../support/cases.js';

const Token = vk.IndirectCommandsTokenTypeEXT;
const { COMPUTE } = vk.ShaderStageFlags;
const wanted = {
  features: ['deviceGeneratedCommands', 'bufferDeviceAddress', 'maintenance5'],
  extensions: ['VK_EXT_device_generated_commands'],
};
const updateRange = { stageFlags: COMPUTE, size: 4 };
const pushing = (range) => ({ type: Token.PUSH_CONSTANT_EXT, data: { pushConstant: { updateRange: range } } });
const DISPATCH = { type: Token.DISPATCH_EXT, offset: 4 };

function bindable({ device }) {
  const next = { PipelineCreateFlags2CreateInfo: { flags: vk.PipelineCreateFlags2.INDIRECT_BINDABLE_EXT } };
  return device.createComputePipelines(null, [
    { ...computeInfo(device, [], 'void main() {}', [updateRange]), next },
  ])[0];
}

function executionSet(rig, maxPipelineCount) {
  return rig.device.createIndirectExecutionSetEXT({
    info: { pipelineInfo: { initialPipeline: bindable(rig), maxPipelineCount } },
  });
}

function commandsLayout({ device }, changes) {
  const pipelineLayout = device.createPipelineLayout({ pushConstantRanges: [updateRange] });
  const tokens = [pushing(updateRange), DISPATCH];
  return device.createIndirectCommandsLayoutEXT({
    shaderStages: COMPUTE,
    indirectStride: 16,
    pipelineLayout,
    tokens,
    ...changes,
  });
}

function execute(rig, changesFor, isPreprocessed = false) {
  const { device } = rig;
  const pipeline = bindable(rig);
  const shared = {
    next: { GeneratedCommandsPipelineInfoEXT: { pipeline } },
    indirectCommandsLayout: commandsLayout(rig),
    maxSequenceCount: 1,
  };
  const { size, memoryTypeBits } = device.getGeneratedCommandsMemoryRequirementsEXT(shared).memoryRequirements;
  const usage = vk.BufferUsageFlags2.PREPROCESS_BUFFER_EXT | vk.BufferUsageFlags2.SHADER_DEVICE_ADDRESS;
  const room = device.createBuffer({ size, next: { BufferUsageFlags2CreateInfo: { usage } } });
  device.bindBufferMemory(
    room,
    memoryFor(device, { ...device.getBufferMemoryRequirements(room), memoryTypeBits }, FOR_ADDRESSES),
    0,
  );
  const stream = rig.buffer({ usage: vk.BufferUsageFlags.SHADER_DEVICE_ADDRESS });
  const [indirectAddress, preprocessAddress] = [stream, room].map((buffer) =>
    device.getBufferDeviceAddress({ buffer }),
  );
  const info = {
    ...shared,
    shaderStages: COMPUTE,
    indirectAddress,
    indirectAddressSize: 16,
    preprocessAddress,
    preprocessSize: size,
  };
  const cmd = rig.begin();
  cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
  cmd.executeGeneratedCommandsEXT(isPreprocessed, { ...info, ...changesFor(size) });
}

const LIMITS = 'PhysicalDeviceDeviceGeneratedCommandsPropertiesEXT';
const ofShaders = {
  ...wanted,
  features: [...wanted.features, 'shaderObject'],
  lacking: (gpu) =>
    gpu.getProperties2([LIMITS]).next[LIMITS].maxIndirectShaderObjectCount === 0 && 'execution sets of shaders',
};

function writeShader({ device }, maxShaderCount, index) {
  const [flags, codeType] = [vk.ShaderCreateFlagsEXT.INDIRECT_BINDABLE_EXT, vk.ShaderCodeTypeEXT.SPIRV_EXT];
  const [shader] = device.createShadersEXT([
    { flags, codeType, stage: COMPUTE, name: 'main', code: spirv('void main() {}') },
  ]).value;
  const info = { shaderInfo: { initialShaders: [shader], setLayoutInfos: [{}], maxShaderCount } };
  const set = device.createIndirectExecutionSetEXT({
    type: vk.IndirectExecutionSetInfoTypeEXT.SHADER_OBJECTS_EXT,
    info,
  });
  device.updateIndirectExecutionSetShaderEXT(set, [{ index, shader }]);
}

const LAYOUT = 'VkIndirectCommandsLayoutCreateInfoEXT';

testCases([
  refuses(
    'vkCmdExecuteGeneratedCommandsEXT-isPreprocessed-11047',
    'with no flag',
    (rig, bad) => execute(rig, () => {}, bad === 1),
    wanted,
  ),
  refuses(
    'VkIndirectExecutionSetShaderInfoEXT-maxShaderCount-11021',
    'left out',
    (rig, bad) => writeShader(rig, 1 - bad, 0),
    ofShaders,
  ),
  refuses(
    'VkWriteIndirectExecutionSetShaderEXT-index-11031',
    'past the last',
    (rig, bad) => writeShader(rig, 2, 1 + bad),
    ofShaders,
  ),
  refuses(
    'VkIndirectExecutionSetPipelineInfoEXT-maxPipelineCount-11018',
    'left out',
    (rig, bad) => executionSet(rig, 1 - bad),
    wanted,
  ),
  refuses(
    'VkWriteIndirectExecutionSetPipelineEXT-index-11026',
    'past the last',
    (rig, bad) =>
      rig.device.updateIndirectExecutionSetPipelineEXT(executionSet(rig, 2), [
        { index: 1 + bad, pipeline: bindable(rig) },
      ]),
    wanted,
  ),
  ...[
    [`${LAYOUT}-pTokens-11101`, 'no pipeline layout', { pipelineLayout: null }],
    [`${LAYOUT}-pTokens-11100`, 'no action', { tokens: [pushing(updateRange)] }],
    [`${LAYOUT}-shaderStages-11110`, 'a draw for compute', { tokens: [{ type: Token.DRAW_EXT }] }],
    [
      'VkIndirectCommandsPushConstantTokenEXT-updateRange-11132',
      'past the limit',
      { tokens: [pushing({ ...updateRange, offset: 65_536 }), DISPATCH] },
    ],
  ].map(([vuid, title, changes]) => refuses(vuid, title, (rig, bad) => commandsLayout(rig, bad && changes), wanted)),
  ...[
    ['indirectAddress-parameter', 'left out', () => ({ indirectAddress: 0 })],
    ['preprocessAddress-11063', 'left out', () => ({ preprocessAddress: 0 })],
    ['preprocessSize-11071', 'too small', (size) => ({ preprocessSize: size - 1 })],
  ].map(([rule, title, changesFor]) =>
    refuses(
      `VkGeneratedCommandsInfoEXT-${rule}`,
      title,
      (rig, bad) => execute(rig, bad ? changesFor : () => {}),
      wanted,
    ),
  ),
  refuses(
    `${LAYOUT}-shaderStages-11109`,
    'a dispatch for graphics',
    (rig, bad) => commandsLayout(rig, bad && { shaderStages: vk.ShaderStageFlags.VERTEX, tokens: [DISPATCH] }),
    wanted,
  ),
]);
