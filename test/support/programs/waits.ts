import { DEVICE } from './steps.js';

/** Lets the work go on that waits for the host. */
export function openGate(world) {
  const { gate } = world;
  if (!gate?.isClosed) return;
  world.call(DEVICE, 'signalSemaphore', { semaphore: gate, value: ++gate.value });
  gate.isClosed = false;
  for (const batch of world.running) batch.isHeld = false;
}

function either({ random }, call) {
  return random.oneIn(4) ? `${call}Async` : call;
}

/** Waits for a batch in one of the ways that tell of its end, and of the end of those before it on its queue. */
export function waitFor(world, batch) {
  const { random, running } = world;
  const { queue, fence, timeline, value } = batch;
  const way = random.weighted([
    [fence ? 8 : 0, 'fence'],
    [timeline ? 8 : 0, 'timeline'],
    [2, 'queue'],
    [1, 'device'],
  ]);
  const isCovered = (other, i) => {
    if (way === 'device' || other.queue !== queue) return way === 'device';
    if (way === 'timeline') return i <= running.indexOf(batch);
    return way === 'queue' || i <= running.findLastIndex((each) => each.fence === fence);
  };
  const covered = running.filter(isCovered);
  if (covered.some(({ isHeld }) => isHeld)) openGate(world);
  if (way === 'fence') world.call(DEVICE, either(world, 'waitForFences'), [fence], random.oneIn(2), Infinity);
  else if (way === 'timeline')
    world.call(DEVICE, either(world, 'waitSemaphores'), { semaphores: [timeline], values: [value] }, Infinity);
  else world.call(way === 'queue' ? queue : DEVICE, either(world, 'waitIdle'));
  world.running = running.filter((other) => !covered.includes(other));
  // A timeline tells of the commands' end before the fence does.
  if (way === 'timeline')
    for (const { queue, fence } of covered) if (fence) world.running.unshift({ queue, fence, uses: new Set([fence]) });
}

/** Asks after work without waiting for it. */
export function peek(world) {
  const { fence, timeline } = world.random.pick(world.running) ?? {};
  if (fence && world.random.oneIn(2)) world.call(DEVICE, 'getFenceStatus', fence);
  else if (fence) world.call(DEVICE, 'waitForFences', [fence], true, 0);
  if (timeline) world.call(DEVICE, 'getSemaphoreCounterValue', timeline);
}
