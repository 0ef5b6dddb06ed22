import * as vk from 'vulkan-napi';
import { barrier, prepareImages, splitBarrier } from './barriers.js';
import { fillSubpass, pass } from './passes.js';
import { copyResults, resetQueries, timestamp } from './queries.js';
import { Recorder } from './recorder.js';
import { dispatch } from './shading.js';
import { DEVICE, HELPERS } from './steps.js';
import { BUFFER_TRANSFERS, IMAGE_TRANSFERS } from './transfers.js';

const { ONE_TIME_SUBMIT, SIMULTANEOUS_USE, RENDER_PASS_CONTINUE } = vk.CommandBufferUsageFlags;

function createPool(world, queue) {
  const resetsBuffers = !world.random.oneIn(3);
  const flags = resetsBuffers ? vk.CommandPoolCreateFlags.RESET_COMMAND_BUFFER : 0;
  return world.create('commandPool', { flags, queueFamilyIndex: queue.family }, { queue, resetsBuffers });
}

function allocate(world, queue, isSecondary) {
  const [level, isOfQueue] = [Number(isSecondary), (source) => source.queue === queue];
  const newBuffer = (source) =>
    world.thing('commands', { queue, isSecondary, source, parts: [source], phase: 'initial', uses: new Set() });
  if (world.random.oneIn(3)) {
    const allocator = world.some('commandAllocator', isOfQueue, () => {
      const made = world.thing('commandAllocator', { queue, resetsBuffers: true });
      return world.make(made, HELPERS, 'construct', 'CommandAllocator', queue);
    });
    return world.make(newBuffer(allocator), allocator, 'allocate', level);
  }
  const commandPool = world.some('commandPool', isOfQueue, () => createPool(world, queue));
  const buffers = world.random.several(1, 2, () => newBuffer(commandPool));
  return world.make(buffers, DEVICE, 'allocateCommandBuffers', {
    commandPool,
    level,
    commandBufferCount: buffers.length,
  })[0];
}

function begin(world, queue, flags, inheritanceInfo) {
  const isSecondary = inheritanceInfo !== undefined;
  const canBegin = (old) =>
    old.queue === queue &&
    old.isSecondary === isSecondary &&
    (old.phase === 'initial' || (old.source.resetsBuffers && world.isFree(old)));
  const buffer = world.some('commands', canBegin, () => allocate(world, queue, isSecondary));
  if (buffer.phase !== 'initial' && world.random.oneIn(2)) world.call(buffer, 'reset', world.random.below(2));
  world.invalidateUsersOf(buffer);
  Object.assign(buffer, { phase: 'recording', flags, uses: new Set(), queries: new Map() });
  const recorder = new Recorder(world, buffer);
  recorder.use([buffer]);
  recorder.record('begin', { flags, inheritanceInfo });
  return recorder;
}

function end(recorder) {
  recorder.record('end');
  recorder.buffer.phase = 'executable';
  return recorder.buffer;
}

function someSecondary(primary, inheritanceInfo) {
  const { world, random, buffer, pass } = primary;
  const canShare = (old) =>
    old.isSecondary && old.phase === 'executable' && old.queue === buffer.queue && old.flags === SIMULTANEOUS_USE;
  const shared = !pass && random.pick(world.all('commands', canShare));
  if (shared && random.oneIn(2)) return shared;
  const usage = buffer.flags === SIMULTANEOUS_USE ? SIMULTANEOUS_USE : random.pick([buffer.flags, SIMULTANEOUS_USE]);
  const recorder = begin(world, buffer.queue, usage | (pass ? RENDER_PASS_CONTINUE : 0), inheritanceInfo);
  recorder.pass = pass;
  if (pass) fillSubpass(recorder);
  else random.several(1, 2, () => command(recorder));
  return end(recorder);
}

function runSecondaries(recorder, inheritanceInfo = {}) {
  const secondaries = recorder.random.several(1, 2, () => {
    const secondary = someSecondary(recorder, inheritanceInfo);
    recorder.use(secondary.uses);
    return secondary;
  });
  recorder.record('executeCommands', secondaries);
  recorder.forgetState();
}

function command(recorder) {
  const { random, buffer } = recorder;
  const [isPrimary, { canDraw }] = [!buffer.isSecondary, buffer.queue];
  random.weighted([
    [3, random.pick(BUFFER_TRANSFERS)],
    [canDraw && 5, random.pick(IMAGE_TRANSFERS)],
    [5, dispatch],
    [canDraw && (isPrimary ? 5 : 1), () => pass(recorder, runSecondaries)],
    [2, barrier],
    [1, () => splitBarrier(recorder, () => dispatch(recorder))],
    [isPrimary && 2, runSecondaries],
    [isPrimary, timestamp],
    [isPrimary && 2, copyResults],
  ])(recorder);
}

export function recordPrimary(world, queue) {
  const { random, steps } = world;
  const recorder = begin(world, queue, random.pick([0, 0, ONE_TIME_SUBMIT, SIMULTANEOUS_USE]));
  const start = steps.length;
  random.several(1, 4, () => command(recorder));
  // Only now is it known what must be made ready. That goes first, behind the steps that create things.
  const body = steps.splice(start);
  const isRecorded = ({ on }) => on === recorder.buffer;
  const images = [...recorder.buffer.uses].filter(({ kind }) => kind === 'image');
  const needsPreamble = images.length + recorder.buffer.queries.size > 0;
  if (needsPreamble) {
    steps.push(...body.filter((step) => !isRecorded(step)));
    prepareImages(recorder, images);
    resetQueries(recorder);
  }
  steps.push(...body.filter((step) => !needsPreamble || isRecorded(step)));
  return end(recorder);
}
