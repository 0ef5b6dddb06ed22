// The short cuts in one recording: the barriers between them, and what they hold until it has ended.
import { PipelineStageFlags } from '../../generated/enums.js';
import { CommandBufferKind } from '../../generated/ids.js';
import { deviceOf } from '../../objects/device/device.js';
import { leaveShortCuts } from '../../objects/recording/command-buffer.js';
import { withArticle } from '../../runtime/describe.js';
import { broken } from '../../runtime/fault.js';
import { destructions } from '../../runtime/lifetime.js';
import { isAlive, kindName, type HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative, liveRecord } from '../../runtime/values/handles.js';
import type { ScratchPool } from '../memory/scratch-pool.js';
import { Accesses, type Access } from './accesses.js';
import { holdUpLater, order, waitForEarlier } from './barriers.js';
import { recordingsOf, type Recordings } from './recordings.js';
import { UniformRing } from './uniform-ring.js';

const { COMPUTE_SHADER, DRAW_INDIRECT } = PipelineStageFlags;

/** Hears of each dispatch and pass, outside any render pass. */
export interface StepTimer {
  start(label: string): void;
  stop(): void;
}

interface Held {
  /** The objects that the recording uses through it. */
  readonly uses?: readonly HandleRecord[];
  release(): void;
}

let lastSerial = 0;

export class Steps {
  readonly buffer: HandleRecord<'CommandBuffer'>;
  readonly serial: number = ++lastSerial;
  timer: StepTimer | null = null;
  isInPass = false;
  /** What the last dispatch left bound, if no plain command has come since. */
  pipeline: object | null = null;
  sets: object | null = null;
  readonly #device: HandleRecord<'Device'>;
  readonly #recordings: Recordings;
  readonly #held: Held[] = [];
  /** The count of destructions when all of those were last seen alive. */
  #aliveAt = -1;
  readonly #accesses = new Accesses();
  /** The writes that no barrier has shown to the reading of indirect sizes. */
  readonly #indirectWrites = new Accesses();
  #ring: UniformRing | null = null;

  constructor(buffer: HandleRecord<'CommandBuffer'>) {
    this.buffer = buffer;
    this.#device = deviceOf(buffer);
    this.#recordings = recordingsOf(this.#device);
    this.#recordings.add(this, buffer);
  }

  hold(held: Held): void {
    this.#held.push(held);
  }

  /** For a recording that is submitted again. It does not rely on `safety`. */
  checkAlive(): void {
    if (this.#aliveAt === destructions.count) return;
    for (const { uses = [] } of this.#held) {
      const ended = uses.find((record) => !isAlive(record));
      if (ended === undefined) continue;
      const what = `${withArticle(kindName(ended.kind))} that was ${ended.lifetime.ending}`;
      throw broken(
        '',
        `it uses ${what}. Keep that, and any kernel or program that it belongs to, or record the sequence again`,
      );
    }
    this.#aliveAt = destructions.count;
  }

  releaseIfInvalid(): void {
    if (this.#held.some(({ uses }) => uses?.some((record) => !isAlive(record)))) this.#ring?.release();
  }

  ringFrom(pool: ScratchPool): UniformRing {
    if (this.#ring === null)
      this.hold((this.#ring = new UniformRing(pool, this.#device.state.uniformBuffers.alignment)));
    return this.#ring;
  }

  flushUniforms(): void {
    this.#ring?.flush();
  }

  /** Records the barrier that a dispatch needs, if any. `endDispatch` must follow, even if that fails. */
  beginDispatch(accesses: readonly Access[], indirect: Access | null): void {
    const { state, object: cmd } = this.buffer;
    const previous = state.afterShortCut;
    if (previous !== this) {
      if (previous === null) waitForEarlier(cmd, DRAW_INDIRECT | COMPUTE_SHADER);
      else leaveShortCuts(state);
      this.#accesses.clear();
      this.#indirectWrites.clear();
      this.pipeline = this.sets = null;
    }
    state.afterShortCut = null;
    const waitsForSize = indirect !== null && this.#indirectWrites.clashesWith(indirect);
    let waits = waitsForSize;
    for (let i = 0; i < accesses.length && !waits; i++) waits = this.#accesses.clashesWith(accesses[i]);
    if (waits) {
      order(cmd, COMPUTE_SHADER, waitsForSize ? DRAW_INDIRECT | COMPUTE_SHADER : COMPUTE_SHADER);
      this.#accesses.clear();
      if (waitsForSize) this.#indirectWrites.clear();
    }
    for (let i = 0; i < accesses.length; i++) {
      this.#accesses.add(accesses[i]);
      if (accesses[i].mayBeIndirect) this.#indirectWrites.add(accesses[i]);
    }
    if (indirect !== null) this.#accesses.add(indirect);
  }

  endDispatch(): void {
    this.buffer.state.afterShortCut = this;
    // What other native code records next would not be heard of.
    if (isSharedWithNative(this.buffer)) leaveShortCuts(this.buffer.state);
  }

  /** Before a plain command, and at the end: all later work sees what the dispatches wrote. */
  leave(): void {
    holdUpLater(this.buffer.object, COMPUTE_SHADER);
  }

  /** For the owner of a recording that has ended. Others are found out in time. */
  end(): void {
    this.#recordings.end(this);
  }

  release(): void {
    for (const held of this.#held.splice(0)) held.release();
  }
}

export function stepsOf(buffer: HandleRecord<'CommandBuffer'>): Steps {
  return (buffer.state.shortCuts ??= new Steps(buffer)) as Steps;
}

/** For a command buffer that a dispatch or a pass is to be recorded in. */
export function stepsOutsidePass(value: unknown, name: string, device?: HandleRecord): Steps {
  const buffer = liveRecord(value, CommandBufferKind, name, device);
  if (buffer.state.phase !== 'recording') throw broken(name, `is ${buffer.state.phase}. Call begin() first`);
  const steps = stepsOf(buffer);
  if (steps.isInPass || buffer.state.pass.origin !== 'none')
    throw broken(name, 'is inside a render pass. End that first');
  return steps;
}
