import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { graphicsInfo } from '../../support/graphics.js';
import { ALL_COMMANDS, area, GENERAL, range, rigOf } from '../../support/rig.js';
import { low32, testLoader } from '../../support/test-loader.js';
import { pretendDriver } from '../../support/watched.js';

// None of CI's drivers has this extension, so the test loader pretends that it does, with a grid of 4 by 4.

const EXTENSION = 'VK_EXT_sample_locations';
const { VIEWPORT, SCISSOR, RASTERIZATION_SAMPLES_EXT: SAMPLES, RASTERIZER_DISCARD_ENABLE: DISCARD } = vk.DynamicState;
const { SAMPLE_LOCATIONS_EXT: LOCATIONS, SAMPLE_LOCATIONS_ENABLE_EXT: ENABLE } = vk.DynamicState;
/** The pretended extensions come without their features. */
const allow = [
  'VUID-VkPipelineDynamicStateCreateInfo-pDynamicStates-parameter',
  'VUID-VkGraphicsPipelineCreateInfo-extendedDynamicState3SampleLocationsEnable-07385',
  'VUID-VkGraphicsPipelineCreateInfo-extendedDynamicState3RasterizationSamples-07373',
];
const STUBS = `CreateGraphicsPipelines DestroyPipeline CmdBindPipeline CmdDraw CmdPipelineBarrier CmdBeginRenderPass
  CmdSetSampleLocationsEXT CmdSetSampleLocationsEnableEXT GetPhysicalDeviceMultisamplePropertiesEXT`;

function rigAs(name) {
  const loader = testLoader();
  const extensions = [EXTENSION, 'VK_EXT_extended_dynamic_state3'];
  extensions.forEach(loader.offerDeviceExtension);
  pretendDriver(loader, name);
  loader.stub(...STUBS.split(/\s+/).map((command) => `vk${command}`));
  loader.poke('vkCreateGraphicsPipelines', { argument: 5, value: 1 });
  for (const offset of [16, 20])
    loader.poke('vkGetPhysicalDeviceMultisamplePropertiesEXT', { argument: 2, offset, value: 4 });
  return { ...rigOf(open({ ...loader.options, features: ['dynamicRendering'], extensions, allow })), loader };
}

const locations = (width, count = 4 * width * width) => ({
  sampleLocationsPerPixel: 4,
  sampleLocationGridSize: { width, height: width },
  sampleLocations: Array.from({ length: count }, () => ({ x: 0.5, y: 0.5 })),
});

function pipeline({ device }, dynamic, state) {
  const multisampleState = { rasterizationSamples: 1, next: { PipelineSampleLocationsStateCreateInfoEXT: state } };
  const dynamicState = { dynamicStates: [VIEWPORT, SCISSOR, ...dynamic] };
  return device.createGraphicsPipelines(null, [{ ...graphicsInfo(device), multisampleState, dynamicState }])[0];
}

function beginPass(rig, member, sampleLocationsInfo) {
  const renderPass = rig.device.createRenderPass({ subpasses: [{}] });
  const framebuffer = rig.device.createFramebuffer({ renderPass, width: 1, height: 1, layers: 1 });
  const next = { RenderPassSampleLocationsBeginInfoEXT: { [member]: [{ sampleLocationsInfo }] } };
  rig.begin().beginRenderPass({ renderPass, framebuffer, renderArea: area(1), next }, vk.SubpassContents.INLINE);
}

test.for(
  Object.entries({
    'a command': (rig, info) => rig.begin().setSampleLocationsEXT(info),
    'a pipeline': (rig, info) => pipeline(rig, [], { sampleLocationsEnable: true, sampleLocationsInfo: info }),
    'a barrier': (rig, info) =>
      rig
        .begin()
        .pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, null, null, [
          { image: rig.image(), newLayout: GENERAL, subresourceRange: range(), next: { SampleLocationsInfoEXT: info } },
        ]),
    "a pass's attachment": (rig, info) => beginPass(rig, 'attachmentInitialSampleLocations', info),
    'a subpass': (rig, info) => beginPass(rig, 'postSubpassSampleLocations', info),
  }),
)('the locations of %s must suit their grid and the device', ([, give]) => {
  const rig = rigAs('Another');
  give(rig, locations(4));
  for (const count of [5, 33])
    expectRule(
      () => give(rig, locations(1, count)),
      'VUID-VkSampleLocationsInfoEXT-sampleLocationsCount-01527',
      /Give 4,/,
    );
  expectRule(() => give(rig, locations(8)), 'VUID-vkCmdDraw-sampleLocationsEnable-07485', /Keep to 4 by 4/);
});

describe('a draw with locations that are enabled', () => {
  function draw(rig, isStatic, enables, info) {
    const state = { sampleLocationsEnable: enables, sampleLocationsInfo: locations(1) };
    const cmd = rig.ready();
    cmd.bindPipeline(
      vk.PipelineBindPoint.GRAPHICS,
      isStatic ? pipeline(rig, [LOCATIONS], state) : pipeline(rig, [LOCATIONS, ENABLE]),
    );
    if (!isStatic) {
      cmd.setSampleLocationsEnableEXT(false);
      cmd.draw(3, 1, 0, 0);
      cmd.setSampleLocationsEnableEXT(enables);
    }
    if (info) cmd.setSampleLocationsEXT(info);
    cmd.draw(3, 1, 0, 0);
  }

  test.for(['the pipeline', 'a command'])('by %s needs them set', (how) => {
    const [rig, isStatic] = [rigAs('Another'), how === 'the pipeline'];
    draw(rig, isStatic, false);
    draw(rig, isStatic, true, locations(1));
    for (const info of [undefined, locations(0)])
      expectRule(() => draw(rig, isStatic, true, info), 'VUID-vkCmdDraw-None-06666');
  });

  test('needs none while rasterization is discarded', () => {
    const rig = rigAs('NVK');
    const cmd = rig.ready();
    const state = { sampleLocationsEnable: true, sampleLocationsInfo: locations(1) };
    cmd.bindPipeline(vk.PipelineBindPoint.GRAPHICS, pipeline(rig, [LOCATIONS, DISCARD], state));
    cmd.setRasterizerDiscardEnable(true);
    cmd.draw(3, 1, 0, 0);
    cmd.setRasterizerDiscardEnable(false);
    expectRule(() => cmd.draw(3, 1, 0, 0), 'VUID-vkCmdDraw-None-06666');
  });
});

test.for([
  [[ENABLE, SAMPLES], null],
  [[ENABLE], { sampleLocationsInfo: locations(0) }],
  [[], { sampleLocationsEnable: true, sampleLocationsInfo: locations(0) }],
])('NVK is given locations for a pipeline that has none and may use them (%#)', ([dynamic, state]) => {
  const rig = rigAs('NVK');
  rig.loader.seen();
  // The count of locations, in the first struct of the multisample state's chain.
  rig.loader.watch('vkCreateGraphicsPipelines', 3, 72, 8, 24 + 28);
  pipeline(rig, dynamic, state);
  pipeline(rig, dynamic, { ...state, sampleLocationsInfo: locations(2) });
  expect(rig.loader.seen().map(low32)).toEqual([4, 16]);
});
