import { commandName } from './api.js';
import { arena, baseAddress, pointersFrom, reserve, shiftPointer } from './arena.js';
import { collectEvents, startAwaiting, stopAwaiting, type Awaited } from './events.js';
import { toError } from './fault.js';
import { call, FRAME_RESULT, frameCommand, leave, openFrame, type Target } from './frame.js';
import { native, type NativeMessage } from './native.js';
import type { Scope } from './scope.js';

/** A job on another thread. It ends once: by `finished`, or by `join`. */
export interface Job {
  /** Asks a repeating job to stop. `finished` follows. */
  cancel(): void;
  /** Stops the job and waits for its thread. `finished` is not called. */
  join(): void;
  readonly refusals: readonly NativeMessage[];
}

/** The encoded arguments of the current call, moved to memory of their own so that they outlive it. */
export class SavedCall {
  readonly words: Int32Array<ArrayBuffer>;
  readonly command: number;
  readonly #scope = call.scope as Scope;
  readonly #address: number;
  readonly #pointers: Int32Array;
  readonly #targets: Target[] | undefined;

  constructor(frame: number) {
    this.command = frameCommand(frame);
    // A buffer made by size lies outside V8's heap, where it never moves.
    this.words = new Int32Array(new ArrayBuffer(arena.top - frame));
    this.words.set(arena.i32.subarray(frame >> 2, arena.top >> 2));
    this.#address = native().addressOf(this.words.buffer);
    this.#pointers = Int32Array.from(pointersFrom(call.firstPointer), (at) => at - frame);
    for (const at of this.#pointers) shiftPointer(this.words, at, this.#address - baseAddress() - frame);
    this.#targets = call.targets?.map(({ at, view }) => ({ at: at - frame, view }));
  }

  /** What a job has returned. */
  get result(): number {
    return this.words[FRAME_RESULT >> 2];
  }

  /** Puts the frame back in the arena for `use`, with any result and outputs that a job has written. */
  restore<T>(use: (frame: number) => T): T {
    const frame = openFrame(this.#scope, 16);
    try {
      reserve(this.words.byteLength - 16);
      arena.i32.set(this.words, frame >> 2);
      for (const at of this.#pointers) {
        shiftPointer(arena.i32, frame + at, baseAddress() + frame - this.#address);
        arena.pointers[arena.pointerCount++] = frame + at;
      }
      if (this.#targets) {
        call.targets = this.#targets.map(({ at, view }) => ({ at: at + frame, view }));
        arena.untidy = true;
      }
      return use(frame);
    } catch (error) {
      throw toError(error, commandName(this.command));
    } finally {
      leave(frame);
    }
  }

  /** Makes the call on another thread; with `repeat`, again and again while it gives `VK_TIMEOUT`. */
  start(repeat: boolean, finished: () => void): Job {
    let isJoined = false;
    const awaited: Awaited = { refusals: [], finished: () => isJoined || finished() };
    const id = startAwaiting(awaited);
    try {
      native().startJob(id, this.words.buffer, repeat);
    } catch (error) {
      stopAwaiting(id);
      throw error;
    }
    return {
      refusals: awaited.refusals,
      cancel: (): void => native().cancelJob(id, false),
      join: (): void => {
        isJoined = true;
        native().cancelJob(id, true);
        collectEvents();
      },
    };
  }
}
