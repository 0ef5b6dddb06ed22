// What the benchmark runs before its second set of figures, so that the library's shared helpers have seen every
// handle class and the arguments of most commands. The test loader stands in for a driver that has everything.
import * as vk from 'vulkan-napi';
import { colorTarget, graphicsInfo, imageInfo } from './graphics.js';
import { model, seededPick, visibleFields } from './model.js';
import { testLoader } from './test-loader.js';
import { ValidValues } from './valid-values.js';

// Random commands draw every warning that there is.
process.removeAllListeners('warning');

const loader = testLoader();
const missing = model.extensions.filter(({ name }) => !/portability|direct_driver|debug_|memory_budget/.test(name));
for (const { name, isInstance } of missing)
  (isInstance ? loader.offerInstanceExtension : loader.offerDeviceExtension)(name);
const namesOf = (forInstance) =>
  missing.filter(({ isInstance = false }) => isInstance === forInstance).map(({ name }) => name);
const instance = vk.createInstance(
  {
    applicationInfo: { apiVersion: vk.API_VERSION_1_3 },
    enabledExtensionNames: [...namesOf(true), 'VK_EXT_debug_utils'],
  },
  loader.options,
);
const [physicalDevice] = instance.enumeratePhysicalDevices();
// The pretended extensions have no features to enable, and random numbers are seldom multiples of 4.
const allow = model.statedRules.map((rule) => `VUID-${rule}`);
const device = physicalDevice.createDevice(
  { queueCreateInfos: [{ queuePriorities: [1] }], enabledExtensionNames: namesOf(false) },
  { allow },
);
const [cmd] = device.allocateCommandBuffers({ commandPool: device.createCommandPool(), commandBufferCount: 1 });
const layout = device.createDescriptorSetLayout();
const made = {
  Instance: instance,
  PhysicalDevice: physicalDevice,
  Device: device,
  Queue: device.getQueue(0, 0),
  CommandBuffer: cmd,
};
const receivers = { ...made };
made.DescriptorSetLayout = layout;
made.DescriptorSet = new vk.DescriptorAllocator(device).allocate(layout);
made.DeviceMemory = device.allocateMemory({ allocationSize: 64 });
// What is kept for a pool grows with its queries, and no driver would make one of a random size.
made.QueryPool = device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 4 });
// The rules of these refuse random values.
const { image, view } = colorTarget(device, 4);
[made.Image, made.ImageView] = [image, view];
const texels = vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.UNIFORM_TEXEL_BUFFER });
made.BufferView = device.createBufferView({ buffer: texels.buffer, format: vk.Format.R32_UINT, range: 4 });
const renderPass = (made.RenderPass = device.createRenderPass({ subpasses: [{}] }));
made.Framebuffer = device.createFramebuffer({ renderPass, width: 1, height: 1, layers: 1 });
const code = vk.compileShader('#version 450\nvoid main() {}', { stage: 'compute' });
made.ShaderModule = device.createShaderModule({ code });
const [drawing] = device.createGraphicsPipelines(null, [{ ...graphicsInfo(device), next: null, renderPass }]);
cmd.begin();

let isInPass = false;

function leavePass() {
  if (isInPass) cmd.endRenderPass();
  isInPass = false;
}

function prepareToDraw() {
  const renderArea = { extent: { width: 1, height: 1 } };
  cmd.beginRenderPass({ renderPass, framebuffer: made.Framebuffer, renderArea }, vk.SubpassContents.INLINE);
  isInPass = true;
  cmd.bindPipeline(vk.PipelineBindPoint.GRAPHICS, drawing);
  cmd.setViewport(0, [{ width: 1, height: 1 }]);
  cmd.setScissor(0, [renderArea]);
}

loader.mode('stub-all');
const commands = model.commands.filter(
  ({ owner, destroys, cName }) =>
    owner && !destroys && !/CreateDevice|^vk(End|Reset|Free|Release|Cmd(Begin|End)Render)/.test(cName),
);
for (const { cName, fields } of commands) {
  const argument =
    fields.findIndex(
      ({ kind, type, length }) => kind === 'output' && type?.kind === 'handle' && (!length || /Create/.test(cName)),
    ) + 1;
  if (argument > 0) loader.poke(cName, { argument, value: 0x1000 });
}
// One kind is handed out only within a struct: its count, and then its array.
loader.poke('vkCreatePipelineBinariesKHR', { argument: 3, offset: 16, value: 1 });
loader.poke('vkCreatePipelineBinariesKHR', { argument: 3, sType: -2, offset: 24, value: 0x1000 });
// The first member of these is the most pipelines in an execution set.
const sType = vk.StructureType.PHYSICAL_DEVICE_DEVICE_GENERATED_COMMANDS_PROPERTIES_EXT;
loader.poke('vkGetPhysicalDeviceProperties2', { argument: 1, sType, offset: 16, value: 1 });

/** Commands whose rules refuse nearly all random create infos. */
const CREATE_INFOS = {
  vkCreateImage: () => imageInfo(4),
  vkCreateIndirectCommandsLayoutEXT: () => ({
    shaderStages: vk.ShaderStageFlags.COMPUTE,
    tokens: [{ type: vk.IndirectCommandsTokenTypeEXT.DISPATCH_EXT }],
  }),
  vkCreateIndirectExecutionSetEXT: () => ({
    info: { pipelineInfo: { initialPipeline: made.Pipeline, maxPipelineCount: 1 } },
  }),
};

const computeShader = {
  stage: vk.ShaderStageFlags.COMPUTE,
  codeType: vk.ShaderCodeTypeEXT.SPIRV_EXT,
  code,
  name: 'main',
};

const values = new ValidValues(seededPick(5), (kind) => made[kind]);
const succeeded = new Set();
for (let round = 0; round < 60; round++) {
  for (const command of commands) {
    try {
      const members = values.members(command);
      leavePass();
      if (command.cName.startsWith('vkCmdDraw')) prepareToDraw();
      if (command.cName in CREATE_INFOS) members.createInfo = CREATE_INFOS[command.cName]();
      if (command.cName === 'vkCreateShadersEXT') members.createInfos = [computeShader];
      if (command.cName.startsWith('vkGetDeviceImage')) members.info.createInfo = imageInfo(4);
      const result = receivers[command.owner][command.name](...visibleFields(command).map(({ name }) => members[name]));
      for (const object of [result?.value?.pipelineBinaries ?? result?.value ?? result].flat())
        if (object?.handle) made[object[Symbol.toStringTag]] ??= object;
      succeeded.add(command.cName);
    } catch (error) {
      // Random values break the rules of some commands, and the paths of errors get their use too.
      if (!(error instanceof Error)) throw error;
    }
  }
}
instance.destroy();
testLoader();
const unseen = model.handles.filter((kind) => !made[kind]);
if (unseen.length > 0 || succeeded.size < 450)
  throw new Error(`Only ${succeeded.size} commands ran, and no ${unseen.join(', ')} was made.`);
