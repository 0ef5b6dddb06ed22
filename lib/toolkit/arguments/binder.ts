// Turns the arguments of each call into descriptor sets, and keeps those for calls with the same arguments.
import { NO_MEMBERS } from '../../runtime/values/structs.js';
import type { Steps } from '../recording/steps.js';
import { destructions } from '../../runtime/lifetime.js';
import { quote, withArticle } from '../../runtime/describe.js';
import { BufferUsageFlags } from '../../generated/enums.js';
import { readArguments } from './arguments.js';
import { afterCleanUp, broken, Fault } from '../../runtime/fault.js';
import { RefCount } from '../../runtime/ref-count.js';
import { BackedBuffer } from '../memory/buffers.js';
import { HandleRecord, isAlive, kindName, RECORD } from '../../runtime/record.js';
import { WrittenSets, type SetSource } from './written-sets.js';
import { Call } from './call.js';
import { CELLS, type Signature } from './signature.js';

/** It keeps a set for each job of a full queue, or twice as many as its last few recordings have used. */
const LEAST_KEPT = 256;
const RECENT_RECORDINGS = 4;

/** A kernel or a program, with some of its arguments bound, or none. */
export class Binder {
  readonly signature: Signature;
  readonly call: Call;
  /** Those of the call, from the offset of their block. */
  readonly pushConstants: Uint8Array;
  readonly pushWords: Int32Array;
  readonly #source: SetSource;
  readonly #isBound: boolean[];
  #freeCount: number;
  /** The cells of a key that each call fills. */
  #freeCells: number[] = [];
  /** What the bound arguments use, with their names. */
  readonly #boundUses: [HandleRecord, string][];
  #aliveAt = -1;
  readonly #uniforms: BackedBuffer[] = [];
  /** Those who need the bound uniforms. */
  readonly #users: RefCount;
  /** Those that are bound from one kernel or program, and end with it. */
  readonly #family: Set<Binder>;
  readonly #kept = new Map<number, WrittenSets>();
  #last: WrittenSets | null = null;
  #lastSerial = 0;
  #recordingCount = 0;
  #sweepAtSize = LEAST_KEPT;
  #sweepAtCount = LEAST_KEPT;

  constructor(source: SetSource, parent?: Binder) {
    const { signature } = source;
    this.signature = signature;
    this.#source = source;
    this.call = new Call(signature, parent?.call);
    this.pushConstants = this.call.push.bytes.subarray(signature.push?.offset);
    const { buffer, byteOffset, length } = this.pushConstants;
    this.pushWords = new Int32Array(buffer, byteOffset, length / 4);
    this.#isBound = parent
      ? parent.#isBound.slice()
      : Array.from({ length: signature.parameters.count + 1 }, () => false);
    this.#freeCount = parent ? parent.#freeCount : signature.parameters.count;
    this.#boundUses = parent ? parent.#boundUses.slice() : [];
    this.#family = (parent ? parent.#family : new Set<Binder>()).add(this);
    if (parent) parent.#users.retain();
    this.#users = new RefCount(() => {
      for (const uniform of this.#uniforms) uniform.destroy();
      if (parent) parent.#users.release();
    });
    this.#findFreeCells();
  }

  get isDestroyed(): boolean {
    return this.#users.isDestroyed;
  }

  #findFreeCells(): void {
    this.#freeCells = this.signature.plans.flatMap(({ slot, start }, index) =>
      this.#isBound[index] ? [] : Array.from({ length: slot.count * CELLS }, (_, i) => start + i),
    );
  }

  #withSummary(error: unknown): unknown {
    if (error instanceof Fault)
      error.problem += `${/[.?]$/.test(error.problem) ? '' : '.'}\n${this.signature.parameters.summary}.`;
    return error;
  }

  #fix(args: unknown): void {
    const { call, signature } = this;
    const { parameters, plans, device } = signature;
    const given = parameters.match(args, this.#isBound);
    readArguments(signature, call, given);
    for (const input of call.inputs.splice(0)) {
      const uniform = new BackedBuffer(device, input.bytes.length, BufferUsageFlags.UNIFORM_BUFFER, 'upload');
      this.#uniforms.push(uniform);
      uniform.copy('write', input.bytes.range());
      call.putInput(input, uniform.buffer);
    }
    for (let index = 0; index < parameters.count; index++) {
      if (!parameters.isIn(given, index)) continue;
      this.#isBound[index] = true;
      this.#freeCount--;
      const plan = plans.at(index);
      const vertexBuffer =
        index < parameters.firstVertexBuffer ? null : call.vertexBuffers[index - parameters.firstVertexBuffer][RECORD];
      for (const cell of plan ? call.key.slice(plan.start, plan.start + plan.slot.count * CELLS) : [vertexBuffer])
        if (cell instanceof HandleRecord) this.#boundUses.push([cell, given.names[index]!.name]);
    }
    this.#findFreeCells();
  }

  /** Another binder, with these arguments fixed as well. */
  bind(args: unknown): Binder {
    const bound = new Binder(this.#source, this);
    try {
      bound.#fix(args);
      return bound;
    } catch (error) {
      throw afterCleanUp(this.#withSummary(error), () => bound.destroy());
    }
  }

  #checkBoundAlive(): void {
    const [ended, name] = this.#boundUses.find(([record]) => !isAlive(record)) ?? [];
    if (ended)
      throw broken(
        '',
        `its bound argument ${quote(name!)} is ${withArticle(kindName(ended.kind))} that was ${ended.lifetime.ending}. Bind another`,
      );
    this.#aliveAt = destructions.count;
  }

  /** Fills `call` with the arguments that are not bound. */
  read(args: unknown, steps: Steps | null): Call {
    const { call, signature } = this;
    if (call.inputs.length > 0) call.inputs = [];
    call.steps = steps;
    call.takesStorageBytes = steps === null;
    try {
      if (this.#freeCount > 0 || (args !== undefined && args !== null)) {
        const given = signature.parameters.match(args ?? NO_MEMBERS, this.#isBound);
        if (given.count < this.#freeCount) throw signature.parameters.missingFrom(given, this.#isBound);
        if (given.count > 0) readArguments(signature, call, given);
      }
    } catch (error) {
      throw this.#withSummary(error);
    }
    if (this.#aliveAt !== destructions.count) this.#checkBoundAlive();
    return call;
  }

  #hasKey({ key }: WrittenSets): boolean {
    const [cells, own] = [this.#freeCells, this.call.key];
    for (let i = 0; i < cells.length; i++) if (key[cells[i]] !== own[cells[i]]) return false;
    return true;
  }

  #find(): WrittenSets {
    const [cells, { key }] = [this.#freeCells, this.call];
    let hash = 0;
    for (let i = 0; i < cells.length; i++) {
      const cell = key[cells[i]] as HandleRecord | number | null;
      hash = Math.imul(
        hash ^ (hash >>> 15) ^ (typeof cell === 'number' ? cell : cell === null ? 0 : cell.low),
        0x2c1b3c6d,
      );
    }
    hash >>>= 2;
    const known = this.#kept.get(hash);
    if (known !== undefined && this.#hasKey(known)) return known;
    if (this.#kept.size >= this.#sweepAtSize || this.#recordingCount >= this.#sweepAtCount) this.#sweep();
    const written = new WrittenSets(this.#source, key, this.#users);
    this.#kept.get(hash)?.release();
    this.#kept.set(hash, written);
    return written;
  }

  #sweep(): void {
    this.#last = null;
    for (const [hash, written] of this.#kept) {
      if (written.usedAt > this.#recordingCount - RECENT_RECORDINGS) continue;
      this.#kept.delete(hash);
      written.release();
    }
    this.#sweepAtSize = Math.max(LEAST_KEPT, this.#kept.size * 2);
    this.#sweepAtCount = this.#kept.size * 2 > LEAST_KEPT ? this.#recordingCount + LEAST_KEPT : Infinity;
  }

  /** The sets for the call that was read last. */
  sets(): WrittenSets {
    const last = this.#last;
    return last !== null && this.#hasKey(last) ? last : (this.#last = this.#find());
  }

  /** They are not used again before that recording has ended. */
  holdIn(steps: Steps, written: WrittenSets): void {
    if (written.heldBy === steps.serial) return;
    if (this.#lastSerial !== steps.serial) this.#recordingCount++;
    this.#lastSerial = written.heldBy = steps.serial;
    written.usedAt = this.#recordingCount;
    written.retain();
    steps.hold(written);
  }

  destroy(): void {
    if (!this.#family.delete(this)) return;
    this.#last = null;
    for (const written of this.#kept.values()) written.release();
    this.#kept.clear();
    this.#users.destroy();
  }

  /** With all that were bound from the same kernel or program. */
  destroyFamily(): void {
    for (const binder of this.#family) binder.destroy();
  }
}
