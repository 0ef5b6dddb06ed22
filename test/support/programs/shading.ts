import * as vk from 'vulkan-napi';
import { isDynamic, pushSet, serves, someSet } from './descriptors.js';
import { computePipeline, graphicsPipeline, pipelineLayout, STAGES } from './pipelines.js';
import { ALIGNMENT, someArguments, someBuffer } from './resources.js';
import { SETS, SHADERS } from './shaders.js';
import { TARGETS } from './targets.js';
import { isWhole } from './world.js';

const POINTS = {
  graphics: { bindPoint: vk.PipelineBindPoint.GRAPHICS, stageFlags: vk.ShaderStageFlags.FRAGMENT },
  compute: { bindPoint: vk.PipelineBindPoint.COMPUTE, stageFlags: vk.ShaderStageFlags.COMPUTE },
};

function bindSets(recorder, point, names, firstSet, descriptorSets) {
  const { world, random } = recorder;
  // Any layout will do that is the same up to the last of these sets.
  const layout = pipelineLayout(world, names.slice(0, random.between(firstSet + descriptorSets.length, names.length)));
  const dynamicOffsets = descriptorSets.flatMap(({ layoutName, contents }) =>
    SETS[layoutName]
      .filter(isDynamic)
      .map(({ binding }) => ALIGNMENT * random.between(0, Math.floor((contents.get(binding)?.slack ?? 0) / ALIGNMENT))),
  );
  const { bindPoint, stageFlags } = POINTS[point];
  if (recorder.offer.maintenance6 && random.oneIn(3))
    recorder.record('bindDescriptorSets2', { stageFlags, layout, firstSet, descriptorSets, dynamicOffsets });
  else recorder.record('bindDescriptorSets', bindPoint, layout, firstSet, descriptorSets, dynamicOffsets);
}

/** Binds what a shader needs and is not bound yet. Now and then it binds more. */
function prepare(recorder, point, pipeline, shader) {
  const { world, random, pass } = recorder;
  const [bound, names] = [recorder.bound[point], Object.keys(SHADERS[shader])];
  const bindPipeline = () => recorder.record('bindPipeline', POINTS[point].bindPoint, (bound.pipeline = pipeline));
  if (bound.pipeline !== pipeline && random.oneIn(2)) bindPipeline();
  const inputView = pass?.views[0];
  const changed = [];
  for (const [number, name] of names.entries()) {
    const [old, bindings] = [bound.sets[number], SHADERS[shader][name]];
    const isGood = old ? serves(old, name, bindings, inputView) : bindings.length === 0;
    if (name === 'pushed' || (isGood && !random.oneIn(4))) continue;
    const set = (bound.sets[number] = someSet(world, name, bindings, inputView));
    recorder.use([set, ...[...set.contents.values()].flatMap(({ things }) => things).filter(isWhole)]);
    if (changed.at(-1)?.end === number && !random.oneIn(3)) changed.at(-1).end++;
    else changed.push({ first: number, end: number + 1 });
  }
  for (const { first, end } of random.shuffled(changed))
    bindSets(recorder, point, names, first, bound.sets.slice(first, end));
  if (shader === 'pushed') {
    recorder.use(pushSet(world, recorder.buffer, POINTS[point], names));
    bound.sets[2] = undefined;
  }
  if (bound.pipeline !== pipeline) bindPipeline();
  if (!recorder.shouldSet('constants')) return;
  const info = { layout: pipelineLayout(world, names), stageFlags: STAGES, offset: 0, values: new Float32Array(4) };
  if (recorder.offer.maintenance6) recorder.recordEither('pushConstants', info);
  else recorder.record('pushConstants', ...Object.values(info));
}

function someShader({ random, offer }, names) {
  return random.pick(names.filter((name) => name !== 'pushed' || offer.pushDescriptor));
}

/** A buffer of arguments, and an offset at which it has that many bytes. */
function argumentsOf({ world, random }, bytes) {
  const buffer = someArguments(world);
  return [buffer, random.pick([buffer.size - bytes, 4 * random.between(0, (buffer.size - bytes) / 4)])];
}

export function dispatch(recorder) {
  const { world, random } = recorder;
  const withImages = recorder.buffer.queue.canDraw ? ['textured', 'whole', 'pushed'] : [];
  const shader = someShader(recorder, ['bare', 'small', 'buffers', ...withImages]);
  prepare(recorder, 'compute', computePipeline(world, shader), shader);
  const groups = random.several(3, 3, () => random.pick([0, 1, 1, 1, 1, 2]));
  if (random.oneIn(3)) recorder.record('dispatchIndirect', ...argumentsOf(recorder, 12));
  else if (random.oneIn(5)) recorder.record('dispatchBase', 0, 0, 0, ...groups);
  else recorder.record('dispatch', ...groups);
}

function setViewport(recorder, hasCounts) {
  const { area } = recorder.pass;
  recorder.has.delete(hasCounts ? 'viewport' : 'counted viewport');
  if (!recorder.shouldSet(hasCounts ? 'counted viewport' : 'viewport')) return;
  const [suffix, first] = hasCounts ? ['WithCount', []] : ['', [0]];
  recorder.record(`setViewport${suffix}`, ...first, [{ ...area.offset, ...area.extent, maxDepth: 1 }]);
  recorder.record(`setScissor${suffix}`, ...first, [area]);
}

function bindVertices(recorder) {
  const { world, random } = recorder;
  for (const [first, count] of random.oneIn(2)
    ? [[0, 2]]
    : [
        [1, 1],
        [0, 1],
      ]) {
    const buffers = random.several(count, count, () => someBuffer(world, 512));
    const offsets = buffers.map(() => 4 * random.below(8));
    if (random.oneIn(2)) recorder.record('bindVertexBuffers', first, buffers, offsets);
    else
      recorder.record('bindVertexBuffers2', first, buffers, offsets, random.oneIn(2) ? null : buffers.map(() => 400));
  }
}

function bindIndices(recorder) {
  const [buffer, offset] = argumentsOf(recorder, 64);
  const type = recorder.random.pick([vk.IndexType.UINT16, vk.IndexType.UINT32]);
  if (recorder.offer.maintenance5 && recorder.random.oneIn(2))
    recorder.record('bindIndexBuffer2', buffer, offset, recorder.random.pick([64, vk.WHOLE_SIZE]), type);
  else recorder.record('bindIndexBuffer', buffer, offset, type);
}

function drawIndirect(recorder, isIndexed) {
  const { random, offer } = recorder;
  const [call, size] = isIndexed ? ['drawIndexedIndirect', 20] : ['drawIndirect', 16];
  const [count, stride] = [random.below(4), size + 4 * random.below(3)];
  const source = argumentsOf(recorder, Math.max(0, count - 1) * stride + size);
  if (offer.drawIndirectCount && random.oneIn(2))
    recorder.record(`${call}Count`, ...source, ...argumentsOf(recorder, 4), count, stride);
  else recorder.record(call, ...source, count, stride);
}

export function draw(recorder) {
  const { world, random, pass, offer } = recorder;
  const shader = someShader(recorder, TARGETS[pass.target].subpasses[pass.subpass].shaders);
  const pipeline = graphicsPipeline(world, shader, pass);
  prepare(recorder, 'graphics', pipeline, shader);
  setViewport(recorder, pipeline.hasCounts);
  if (pipeline.hasInputs && recorder.shouldSet('vertices')) bindVertices(recorder);
  const isIndexed = random.oneIn(2);
  if (isIndexed && recorder.shouldSet('indices')) bindIndices(recorder);
  const [count, instances, first] = [random.pick([0, 3, 3, 6]), random.between(1, 2), random.below(4)];
  if (random.oneIn(3)) drawIndirect(recorder, isIndexed);
  else if (offer.multiDraw && random.oneIn(5)) {
    if (isIndexed) recorder.record('drawMultiIndexedEXT', [{ firstIndex: first, indexCount: count }], instances, 0);
    else recorder.record('drawMultiEXT', [{ firstVertex: first, vertexCount: count }], instances, 0);
  } else if (isIndexed) recorder.record('drawIndexed', count, instances, first, random.below(3), random.below(2));
  else recorder.record('draw', count, instances, first, random.below(2));
}
