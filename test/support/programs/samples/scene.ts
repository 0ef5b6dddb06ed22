import * as vk from 'vulkan-napi';
import {
  COLOR,
  DEPTH,
  newBuffer,
  newPipeline,
  newStage,
  newTarget,
  renderingInfo,
  submitted,
  unswept,
} from './frame.js';
import { FRAGMENT, FULL_STATE, RENDERING, VERTEX } from './states.js';

// One triangle, drawn into colour and depth.

export function basics(world, targetInfo) {
  const [color, depth] = [COLOR, DEPTH].map((format) => newTarget(world, { ...targetInfo, format }));
  const vertices = newBuffer(world, vk.BufferUsageFlags.VERTEX_BUFFER);
  const layout = unswept(world, () => world.create('pipelineLayout', {}));
  return { color, depth, vertices, layout, needs: { images: [color, depth], buffers: [vertices] } };
}

export const plainStages = (world) => [newStage(world, 'vertex', VERTEX), newStage(world, 'fragment', FRAGMENT)];

/** Where a sample is about some members of the create info, only those are swept. */
export function pipelineWith(world, { layout }, subject, stages = subject.stages ?? plainStages(world)) {
  const info = { ...FULL_STATE, stages, layout, next: { PipelineRenderingCreateInfo: RENDERING }, ...subject };
  const pipeline = newPipeline(world, 'createGraphicsPipelines', info);
  world.steps.at(-1).sweeps = new RegExp(`^\\.1\\.0\\.(${Object.keys(subject).join('|')})`);
  return pipeline;
}

export function drawn(world, parts, bind, draw = (command) => command('draw', 3, 2, 0, 0)) {
  submitted(world, parts.needs, (command) => {
    unswept(world, () => {
      command('beginRendering', renderingInfo(parts.color, parts.depth));
      command('bindVertexBuffers', 0, [parts.vertices, parts.vertices], [0, 0]);
    });
    bind(command);
    draw(command);
    unswept(world, () => command('endRendering'));
  });
}
