import { leavesOf, Thing } from './steps.js';
import { addUse } from './world.js';

/** Needed only while a command is recorded. */
const PASSING = ['pipelineLayout', 'descriptorUpdateTemplate'];

/** One recording of a command buffer. */
export class Recorder {
  /** The subpass that it is in: `{ target, subpass, isDynamic, area, views }`. */
  pass = null;

  constructor(world, buffer) {
    Object.assign(this, { world, buffer, random: world.random, offer: world.offer });
    this.forgetState();
  }

  forgetState() {
    this.bound = { graphics: { sets: [] }, compute: { sets: [] } };
    /** The names of the other state that has been set. */
    this.has = new Set();
  }

  use(things) {
    for (const thing of things) addUse(this.buffer.uses, thing);
  }

  record(call, ...args) {
    this.world.call(this.buffer, call, ...args);
    const leaves = leavesOf(args).map(({ leaf }) => leaf);
    this.use(leaves.filter((leaf) => leaf instanceof Thing && !PASSING.includes(leaf.kind)));
  }

  /** A command whose second form takes the parameters of its first as one struct. */
  recordEither(call, info) {
    if (this.random.oneIn(2)) this.record(`${call}2`, info);
    else this.record(call, ...Object.values(info));
  }

  /** Whether to set some state: always if it is missing, and sometimes again. */
  shouldSet(name) {
    const isDue = !this.has.has(name) || this.random.oneIn(5);
    this.has.add(name);
    return isDue;
  }
}
