import * as vk from 'vulkan-napi';
import { computeInfo, layoutOf, spirv, STORAGE } from '../../support/objects.js';
import { refuses, testCases } from '../../support/cases.js';

const { COMPUTE, VERTEX } = vk.ShaderStageFlags;
const limitsOf = (rig) => rig.physicalDevice.getProperties().limits;

const ADD_PUSHED = `layout(push_constant) uniform P { uint terms[4]; }; shared uint sum;
  void main() { atomicAdd(sum, terms[gl_GlobalInvocationID.x]); }`;
const range = (more) => ({ stageFlags: COMPUTE, size: 16, ...more });

function dispatchWith(rig, info) {
  const layout = rig.device.createPipelineLayout({ pushConstantRanges: [range()], ...info });
  const [pipeline] = rig.device.createComputePipelines(null, [{ ...computeInfo(rig.device, [], ADD_PUSHED), layout }]);
  const cmd = rig.begin();
  cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
  cmd.pushConstants(layout, COMPUTE, 0, new Uint32Array(4));
  cmd.dispatch(1, 1, 1);
}

function shaderWith({ device }, info) {
  const shader = { stage: COMPUTE, codeType: vk.ShaderCodeTypeEXT.SPIRV_EXT, name: 'main', code: spirv(ADD_PUSHED) };
  device.createShadersEXT([{ ...shader, pushConstantRanges: [range()], ...info }]);
}

const limits = [
  {
    send: dispatchWith,
    where: 'in a layout',
    sets: 'VkPipelineLayoutCreateInfo-setLayoutCount-00286',
    stages: 'VkPipelineLayoutCreateInfo-pPushConstantRanges-00292',
  },
  {
    send: shaderWith,
    where: 'in a shader object',
    sets: 'VkShaderCreateInfoEXT-setLayoutCount-12257',
    stages: 'VkShaderCreateInfoEXT-pPushConstantRanges-10063',
    more: { features: ['shaderObject'] },
  },
].flatMap(({ send, where, sets, stages, more }) => {
  const withRanges = (rangesOf) => (rig, bad) =>
    send(rig, { pushConstantRanges: rangesOf(bad, limitsOf(rig).maxPushConstantsSize) });
  const copies = (count) => withRanges((bad) => Array(bad ? count : 1).fill(range()));
  const withSets = (rig, bad) =>
    send(rig, { setLayouts: Array(limitsOf(rig).maxBoundDescriptorSets + bad).fill(layoutOf(rig.device, [])) });
  return [
    refuses(sets, where, withSets, more),
    refuses(stages, `twice ${where}`, copies(2), more),
    refuses(stages, `15 times ${where}`, copies(15), more),
    refuses(
      'VkPushConstantRange-offset-00294',
      where,
      withRanges((bad, limit) => [range(), { stageFlags: VERTEX, offset: bad ? limit : limit - 4, size: 4 }]),
      more,
    ),
  ];
});

function storeThrough({ device }, setLayout) {
  const info = computeInfo(device, [], 'layout(binding = 0) buffer Out { uint value; }; void main() { value = 7; }');
  device.createComputePipelines(null, [{ ...info, layout: device.createPipelineLayout({ setLayouts: [setLayout] }) }]);
}

testCases([
  ...[
    ['00280', 'STORAGE_BUFFER_DYNAMIC'],
    ['02208', 'INLINE_UNIFORM_BLOCK'],
  ].map(([rule, type]) =>
    refuses(
      `VkDescriptorSetLayoutCreateInfo-flags-${rule}`,
      `${type} to push`,
      ({ device }, bad) => {
        const bindings = [{ descriptorType: bad ? vk.DescriptorType[type] : STORAGE, descriptorCount: 4 }];
        device.createDescriptorSetLayout({ flags: vk.DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR, bindings });
      },
      { extensions: ['VK_KHR_push_descriptor'], features: ['inlineUniformBlock'] },
    ),
  ),
  ...limits,
  refuses(
    'VkDescriptorSetLayoutCreateInfo-flags-00281',
    'too many to push',
    ({ device, physicalDevice }, bad) => {
      const struct = 'PhysicalDevicePushDescriptorProperties';
      const descriptorCount = physicalDevice.getProperties2([struct]).next[struct].maxPushDescriptors + bad;
      const flags = vk.DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR;
      device.createDescriptorSetLayout({ flags, bindings: [{ descriptorType: STORAGE, descriptorCount }] });
    },
    { extensions: ['VK_KHR_push_descriptor'] },
  ),
  refuses('VkPushConstantRange-size-00298', 'megabytes', (rig, bad) =>
    dispatchWith(rig, { pushConstantRanges: [range({ size: bad ? 2 ** 24 : limitsOf(rig).maxPushConstantsSize })] }),
  ),
  refuses(
    'VkComputePipelineCreateInfo-layout-07988',
    'a null layout for a set that the shader uses',
    (rig, bad) => storeThrough(rig, bad ? null : layoutOf(rig.device, [[STORAGE, 1]])),
    { features: ['graphicsPipelineLibrary'] },
  ),
  refuses('vkCmdBindDescriptorSets-pDescriptorSets-00358', 'a dynamic buffer that the set lacks', (rig, bad) => {
    const { device } = rig;
    const [plain, dynamic] = [STORAGE, vk.DescriptorType.STORAGE_BUFFER_DYNAMIC].map((type) =>
      layoutOf(device, [[type, 1]]),
    );
    const layout = device.createPipelineLayout({ setLayouts: [bad ? dynamic : plain] });
    const set = new vk.DescriptorAllocator(device).allocate(plain);
    const cmd = rig.begin();
    cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [set]);
    cmd.end();
  }),
  refuses(
    'vkCmdDispatch-None-08606',
    'bound only before a secondary buffer',
    (rig, bad) => {
      const secondary = rig.begin({ inheritanceInfo: {} });
      secondary.end();
      const cmd = rig.computing();
      cmd.dispatch(1, 1, 1);
      cmd.executeCommands([secondary]);
      (bad ? cmd : rig.computing(cmd)).dispatch(1, 1, 1);
      cmd.end();
    },
    { layerMisses: true },
  ),
]);
