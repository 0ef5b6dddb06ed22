import * as vk from 'vulkan-napi';
import { recordPrimary } from './command-buffers.js';
import { DEVICE } from './steps.js';

const { ONE_TIME_SUBMIT, SIMULTANEOUS_USE } = vk.CommandBufferUsageFlags;
const { ALL_COMMANDS } = vk.PipelineStageFlags;

function createTimeline(world, facts) {
  const value = world.random.below(3);
  const next = { SemaphoreTypeCreateInfo: { semaphoreType: vk.SemaphoreType.TIMELINE, initialValue: value } };
  return world.create('semaphore', { next }, { ...facts, value });
}

/** Each timeline is signalled by one queue, so that its values rise. */
function timelineOf(world, queue) {
  return world.some(
    'semaphore',
    (old) => old.signaller === queue,
    () => createTimeline(world, { signaller: queue }),
  );
}

function someFence(world) {
  const fence = world.some(
    'fence',
    (old) => !world.isRunning(old),
    () => {
      const isSignalled = world.random.oneIn(3);
      return world.create('fence', { flags: Number(isSignalled) }, { isSignalled });
    },
  );
  if (fence.isSignalled && world.random.oneIn(2)) world.call(DEVICE, 'waitForFences', [fence], true, Infinity);
  if (fence.isSignalled) world.call(DEVICE, 'resetFences', [fence]);
  fence.isSignalled = true;
  return fence;
}

function somePrimary(world, queue) {
  const canSubmit = (old) =>
    old.queue === queue &&
    !old.isSecondary &&
    old.phase === 'executable' &&
    (old.flags === SIMULTANEOUS_USE || !world.isRunning(old));
  const again = world.random.pick(world.all('commands', canSubmit));
  return again && world.random.oneIn(2) ? again : recordPrimary(world, queue);
}

function someWaits(world) {
  const { random } = world;
  const waits = [];
  // The signal of a binary semaphore may not depend on one that is yet to be sent.
  const binary = random.pick(world.all('semaphore', ({ signal }) => signal && !signal.isHeld));
  if (binary && !random.oneIn(4)) {
    binary.signal = null;
    waits.push({ semaphore: binary, value: 0 });
  }
  const timeline = random.pick(world.all('semaphore', ({ signaller }) => signaller));
  if (timeline && random.oneIn(3)) waits.push({ semaphore: timeline, value: timeline.value });
  // On a shim a wait ends at once, and the layer then takes its value as reached.
  if (world.offer.executes && random.oneIn(3)) {
    const gate = (world.gate ??= createTimeline(world, { isGate: true }));
    gate.isClosed = true;
    waits.push({ semaphore: gate, value: gate.value + 1 });
  }
  return waits;
}

/** Plans a batch, which counts as running from here on. */
function addBatch(world, queue, count) {
  const { random } = world;
  const batch = { queue, uses: new Set(), signals: [] };
  world.running.push(batch);
  batch.commandBuffers = random.several(count, count, () => {
    const buffer = somePrimary(world, queue);
    for (const thing of buffer.uses) batch.uses.add(thing);
    for (const [pool, written] of buffer.queries) pool.written = written;
    if (buffer.flags === ONE_TIME_SUBMIT) buffer.phase = 'invalid';
    return buffer;
  });
  batch.waits = someWaits(world);
  batch.isHeld = world.gate?.isClosed;
  for (const { semaphore } of batch.waits) batch.uses.add(semaphore);
  if (random.oneIn(3)) {
    const isIdle = (old) => old.isBinary && !old.signal && !world.isRunning(old);
    const semaphore = world.some('semaphore', isIdle, () => world.create('semaphore', {}, { isBinary: true }));
    semaphore.signal = batch;
    batch.signals.push({ semaphore, value: 0 });
  }
  if (random.oneIn(2)) {
    batch.timeline = timelineOf(world, queue);
    batch.value = batch.timeline.value += random.between(1, 2);
    batch.signals.push({ semaphore: batch.timeline, value: batch.value });
  }
  for (const { semaphore } of batch.signals) batch.uses.add(semaphore);
  return batch;
}

function firstForm({ waits, signals, commandBuffers }) {
  const column = (list, key) => list.map((each) => each[key]);
  const values = { waitSemaphoreValues: column(waits, 'value'), signalSemaphoreValues: column(signals, 'value') };
  return {
    waitSemaphores: column(waits, 'semaphore'),
    waitDstStageMask: waits.map(() => ALL_COMMANDS),
    commandBuffers,
    signalSemaphores: column(signals, 'semaphore'),
    next: [...waits, ...signals].some(({ semaphore }) => !semaphore.isBinary)
      ? { TimelineSemaphoreSubmitInfo: values }
      : undefined,
  };
}

function secondForm({ waits, signals, commandBuffers }) {
  const infos = (list) => list.map((each) => ({ ...each, stageMask: ALL_COMMANDS }));
  const commandBufferInfos = commandBuffers.map((commandBuffer) => ({ commandBuffer }));
  return { waitSemaphoreInfos: infos(waits), commandBufferInfos, signalSemaphoreInfos: infos(signals) };
}

function send(world, queue, batches, fence) {
  if (world.random.oneIn(2)) world.call(queue, 'submit', batches.map(firstForm), fence);
  else world.call(queue, 'submit2', batches.map(secondForm), fence);
}

export function submit(world) {
  const { random } = world;
  const queue = random.pick([world.queues[0], ...world.queues]);
  const batches = random.several(1, random.oneIn(3) ? 2 : 1, () =>
    addBatch(world, queue, random.pick([0, 1, 1, 1, 1, 2])),
  );
  const fence = random.oneIn(3) ? null : someFence(world);
  if (fence) for (const batch of batches) Object.assign(batch, { fence }).uses.add(fence);
  send(world, queue, batches, fence);
}

/** One queue waits for a value that another is only then told to signal. */
export function waitBeforeSignal(world) {
  const [waiter, signaller] = world.random.shuffled(world.queues);
  const semaphore = createTimeline(world, { signaller });
  const pair = [{ semaphore, value: ++semaphore.value }];
  for (const [queue, waits, signals] of [
    [waiter, pair, []],
    [signaller, [], pair],
  ]) {
    const batch = {
      queue,
      waits,
      signals,
      commandBuffers: [],
      uses: new Set([semaphore]),
      isHeld: world.gate?.isClosed,
    };
    world.running.push(batch);
    send(world, queue, [batch], null);
  }
}
