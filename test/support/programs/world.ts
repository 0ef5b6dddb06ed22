import { Random } from './random.js';
import { DEVICE, Thing } from './steps.js';

/** Adds a thing to a set, with all that it is made of. */
export function addUse(uses, thing) {
  uses.add(thing);
  for (const part of thing.parts) addUse(uses, part);
}

export function isWhole(thing) {
  return thing.isAlive && thing.parts.every(isWhole);
}

/** The program so far, and the state that it will have left the device in. */
export class World {
  steps = [];
  things = [];
  /** Submitted batches that the program has not yet seen to end. */
  running = [];

  /** `offer` says what the device can do: see device.ts. */
  constructor(seed, offer) {
    this.random = new Random(seed);
    this.offer = offer;
    this.queues = offer.queues.map((facts, i) => new Thing('queue', `queue${i}`, facts));
  }

  thing(kind, facts) {
    return this.add(new Thing(kind, `${kind}${this.things.length}`, facts));
  }

  add(thing) {
    this.things.push(thing);
    return thing;
  }

  call(on, call, ...args) {
    this.steps.push({ on, call, args });
  }

  /** A call whose result is `gives`: a thing, or a list of them. */
  make(gives, on, call, ...args) {
    this.steps.push({ on, call, args, gives });
    return gives;
  }

  create(kind, info, facts) {
    return this.make(this.thing(kind, facts), DEVICE, `create${kind[0].toUpperCase()}${kind.slice(1)}`, info);
  }

  all(kind, fits = () => true) {
    return this.things.filter((thing) => thing.kind === kind && isWhole(thing) && fits(thing));
  }

  /** Mostly one that exists already, so that objects are shared between commands and between frames. */
  some(kind, fits, make) {
    const found = this.all(kind, fits);
    return found.length > 0 && !this.random.oneIn(2 + 3 * found.length) ? this.random.pick(found) : make();
  }

  isRunning(thing) {
    return this.running.some(({ uses }) => uses.has(thing));
  }

  /** Whether it may be changed or destroyed now. */
  isFree(thing) {
    const isRecorded = ({ phase, uses }) => phase === 'recording' && uses.has(thing);
    return !this.isRunning(thing) && !this.things.some(isRecorded);
  }

  /** Follows a change to a thing, after which no command buffer that recorded it may be submitted. */
  invalidateUsersOf(thing) {
    for (const buffer of this.things)
      if (buffer !== thing && buffer.phase === 'executable' && buffer.uses.has(thing)) buffer.phase = 'invalid';
  }

  end(thing) {
    thing.isAlive = false;
    this.invalidateUsersOf(thing);
  }
}
