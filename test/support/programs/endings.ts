import { refillPool } from './descriptors.js';
import { DEVICE } from './steps.js';

/** The steps that can end a thing's life, or its contents. They take no account of whether it is in use. */
export function endingsOf(thing) {
  const { kind, source, holder } = thing;
  const step = (on, call, ...args) => ({ on, call, args });
  if (holder || kind === 'requirements') return [];
  if (source?.kind.endsWith('Allocator')) return [step(source, 'release', thing)];
  if (kind === 'commands') return [step(DEVICE, 'freeCommandBuffers', source, [thing])];
  if (kind === 'set') return source.canFree ? [step(DEVICE, 'freeDescriptorSets', source, [thing])] : [];
  const resets = {
    commandPool: [step(DEVICE, 'resetCommandPool', thing)],
    descriptorPool: [step(DEVICE, 'resetDescriptorPool', thing)],
    descriptorAllocator: [step(thing, 'reset')],
  };
  return [step(thing, 'destroy'), ...(resets[kind] ?? [])];
}

/** Destroys, frees or resets a thing that no running work uses. Descriptors and idle command buffers may. */
export function retire(world, thing) {
  const canEnd = thing.isAlive && thing.source?.isAlive !== false && !thing.isGate && world.isFree(thing);
  const step = canEnd && world.random.pick(endingsOf(thing));
  if (!step) return;
  world.steps.push(step);
  if (!step.call.startsWith('reset')) return world.end(thing);
  if (thing.kind === 'descriptorPool') refillPool(thing);
  for (const child of world.things.filter(({ source }) => source === thing)) {
    world.invalidateUsersOf(child);
    if (child.kind === 'set') child.isAlive = false;
    else child.phase = 'initial';
  }
}
