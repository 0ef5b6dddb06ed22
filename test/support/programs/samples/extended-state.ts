import * as vk from 'vulkan-napi';
import { DEVICE } from '../steps.js';
import { area, unswept } from './frame.js';
import { basics, drawn, pipelineWith, plainStages } from './scene.js';
import { FULL_STATE, RENDERING } from './states.js';

// What extensions add to a graphics pipeline.

/** `chain` extends one member of the create info. With a `setter`, a second draw has that state dynamic. */
const extending =
  (member, chain, dynamic, ...setter) =>
  (world) => {
    const parts = basics(world);
    const subject = member
      ? { [member]: { ...FULL_STATE[member], next: chain } }
      : { next: { ...chain, PipelineRenderingCreateInfo: RENDERING } };
    const fixed = pipelineWith(world, parts, subject);
    world.steps.at(-1).sweeps = new RegExp(Object.keys(chain)[0]);
    const dynamicState = { dynamicStates: [vk.DynamicState[dynamic]] };
    const other = dynamic && unswept(world, () => pipelineWith(world, parts, { ...subject, dynamicState }));
    const draw = (command, pipeline, set) => {
      unswept(world, () => command('bindPipeline', 0, pipeline));
      if (set) command(...set);
      unswept(world, () => command('draw', 3, 2, 0, 0));
    };
    drawn(
      world,
      parts,
      (command) => draw(command, fixed),
      (command) => other && draw(command, other, setter),
    );
  };

const locations = {
  sampleLocationsPerPixel: 1,
  sampleLocationGridSize: { width: 1, height: 1 },
  sampleLocations: [{ x: 0.5, y: 0.5 }],
};
const rate = { fragmentSize: { width: 1, height: 1 }, combinerOps: [0, 0] };
const stipple = { lineRasterizationMode: 0, stippledLineEnable: false, lineStippleFactor: 1, lineStipplePattern: 1 };
const remapping = { colorAttachmentLocations: [0] };
const inputs = { colorAttachmentInputIndices: [0], depthInputAttachmentIndex: 1, stencilInputAttachmentIndex: 2 };

function localRead(world) {
  const parts = basics(world);
  const next = { RenderingAttachmentLocationInfo: remapping, RenderingInputAttachmentIndexInfo: inputs };
  const pipeline = pipelineWith(world, parts, { next: { ...next, PipelineRenderingCreateInfo: RENDERING } });
  drawn(world, parts, (command) => {
    command('bindPipeline', 0, pipeline);
    command('setRenderingAttachmentLocations', remapping);
    command('setRenderingInputAttachmentIndices', inputs);
  });
}

function libraries(world) {
  const parts = basics(world);
  const [vertex, fragment] = plainStages(world);
  const made = [[], [vertex], [fragment], []].map((stages, i) => {
    const next = { GraphicsPipelineLibraryCreateInfoEXT: { flags: 1 << i }, PipelineRenderingCreateInfo: RENDERING };
    const library = pipelineWith(world, parts, { flags: vk.PipelineCreateFlags.LIBRARY_KHR, next }, stages);
    world.steps.at(-1).sweeps = /^\.1\.0\.(\w+|next\.Graphics.*)$/;
    return library;
  });
  const info = { flags: 0, layout: parts.layout, next: { PipelineLibraryCreateInfoKHR: { libraries: made } } };
  const [pipeline] = world.make([world.thing('pipeline')], DEVICE, 'createGraphicsPipelines', null, [info]);
  drawn(world, parts, (command) => command('bindPipeline', 0, pipeline));
}

function statistics(world) {
  const parts = basics(world);
  const pipeline = unswept(world, () => pipelineWith(world, parts, { flags: 0 }));
  const queryType = vk.QueryType.PIPELINE_STATISTICS;
  const pool = world.create('queryPool', { queryType, queryCount: 2, pipelineStatistics: 7 });
  world.call(DEVICE, 'resetQueryPool', pool, 0, 2);
  drawn(world, parts, (command) => {
    command('bindPipeline', 0, pipeline);
    command('beginQueryIndexedEXT', pool, 0, 0, 0);
    command('draw', 3, 1, 0, 0);
    command('endQueryIndexedEXT', pool, 0, 0);
  });
  if (world.offer.executes)
    world.call(DEVICE, 'getQueryPoolResults', pool, 0, 1, new Uint32Array(3), 12, vk.QueryResultFlags.WAIT);
}

export const EXTENDED_STATE = [
  [
    extending('vertexInputState', {
      PipelineVertexInputDivisorStateCreateInfo: { vertexBindingDivisors: [{ binding: 1, divisor: 2 }] },
    }),
    'vertexAttributeInstanceRateDivisor',
  ],
  [
    extending(
      'rasterizationState',
      { PipelineRasterizationLineStateCreateInfo: stipple },
      'LINE_STIPPLE',
      'setLineStipple',
      1,
      1,
    ),
    'bresenhamLines',
  ],
  [
    extending(
      'multisampleState',
      { PipelineSampleLocationsStateCreateInfoEXT: { sampleLocationsEnable: false, sampleLocationsInfo: locations } },
      'SAMPLE_LOCATIONS_EXT',
      'setSampleLocationsEXT',
      { ...locations, sampleLocationsPerPixel: 4, sampleLocations: [{ x: 0.5 }, { y: 0.5 }, { x: 0.25 }, { y: 0.25 }] },
    ),
    'VK_EXT_sample_locations',
  ],
  [
    extending('colorBlendState', { PipelineColorWriteCreateInfoEXT: { colorWriteEnables: [true] } }),
    'colorWriteEnable',
  ],
  [
    extending(
      null,
      { PipelineDiscardRectangleStateCreateInfoEXT: { discardRectangleMode: 0, discardRectangles: [area] } },
      'DISCARD_RECTANGLE_EXT',
      'setDiscardRectangleEXT',
      0,
      [area],
    ),
    'VK_EXT_discard_rectangles',
  ],
  [
    extending(
      null,
      { PipelineFragmentShadingRateStateCreateInfoKHR: rate },
      'FRAGMENT_SHADING_RATE_KHR',
      'setFragmentShadingRateKHR',
      ...Object.values(rate),
    ),
    'pipelineFragmentShadingRate',
  ],
  [localRead, 'dynamicRenderingLocalRead'],
  [libraries, 'graphicsPipelineLibrary'],
  [statistics, 'pipelineStatisticsQuery', 'transformFeedback', 'hostQueryReset'],
];
