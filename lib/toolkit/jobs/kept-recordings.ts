// Programs do the same job again and again, and submitting its last recording costs half as much as making another.
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import type { CommandRecycler } from './command-recycler.js';

/** All that a job's commands depend on. Its first element should tell most jobs apart. */
export type RecordingKey = readonly unknown[];

/** Enough for a loop of a few jobs that are each awaited. */
const LEAST_KEPT = 8;

function isSameKey(a: RecordingKey, b: RecordingKey): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}

/** The recordings of jobs that have ended, the oldest first. */
export class KeptRecordings {
  readonly #commands: CommandRecycler;
  readonly #kept: { key: RecordingKey; buffer: CommandBuffer }[] = [];
  #takenCount = 0;
  /** The most that were taken at once since the last `age`, and before it. */
  #peak = 0;
  #peakBefore = 0;

  constructor(commands: CommandRecycler) {
    this.#commands = commands;
  }

  #trim(room: number): void {
    // A burst takes its scratch buffers in the opposite order to the last, so it may match the one before that.
    const most = Math.max(LEAST_KEPT, 2 * this.#peak, 2 * this.#peakBefore);
    while (this.#kept.length > Math.max(0, most - this.#takenCount - room))
      this.#commands.release(this.#kept.shift()!.buffer);
  }

  /** A buffer that was recorded for this key, or else one that `fill` records now. It must be given back. */
  take(key: RecordingKey, fill: (cmd: CommandBuffer) => void): CommandBuffer {
    const kept = this.#kept;
    let index = kept.length - 1;
    while (index >= 0 && !isSameKey(kept[index].key, key)) index--;
    if (index < 0) this.#trim(1);
    const buffer = index >= 0 ? kept.splice(index, 1)[0].buffer : this.#commands.recorded(fill, 0);
    this.#peak = Math.max(this.#peak, ++this.#takenCount);
    return buffer;
  }

  giveBack(key: RecordingKey, buffer: CommandBuffer): void {
    this.#takenCount--;
    this.#kept.push({ key, buffer });
  }

  /** Lets go of what only an earlier burst needed. */
  age(isQuiet: boolean): void {
    this.#peakBefore = isQuiet ? 0 : this.#peak;
    this.#peak = this.#takenCount;
    this.#trim(0);
  }
}
