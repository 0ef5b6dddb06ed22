import { retire } from './endings.js';
import { useResults } from './queries.js';
import { submit, waitBeforeSignal } from './submissions.js';
import { openGate, peek, waitFor } from './waits.js';
import { World } from './world.js';

function frame(world, framesInFlight) {
  const { random } = world;
  while (world.running.length >= framesInFlight) waitFor(world, world.running[0]);
  random.several(0, 5, () => world.things.length > 0 && retire(world, random.pick(world.things)));
  useResults(world);
  if (world.queues.length > 1 && random.oneIn(3)) waitBeforeSignal(world);
  submit(world);
  if (random.oneIn(4)) peek(world);
  if (random.oneIn(4)) openGate(world);
}

/** A valid program: some frames, a wait for them all, and the end of some of its objects in any order. */
export function generate(seed, offer) {
  const world = new World(seed, offer);
  const { random } = world;
  const framesInFlight = random.between(1, 4);
  random.several(1, 5, () => frame(world, framesInFlight));
  while (world.running.length > 0) waitFor(world, random.pick(world.running));
  useResults(world);
  for (const thing of random.shuffled(world.things)) if (random.oneIn(4)) retire(world, thing);
  return world;
}
