import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { ImageLayout, PipelineBindPoint, PipelineStageFlags, ShaderStageFlags } from '../../generated/enums.js';
import { CommandBufferKind } from '../../generated/ids.js';
import { queuesOf } from '../../objects/device/queue.js';
import { afterCleanUp, broken, checking } from '../../runtime/fault.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { checkSignal, readOptions } from '../../runtime/values/structs.js';
import { changeLayout, holdUpLater, waitForEarlier } from '../jobs/barriers.js';
import { Workshop } from '../jobs/workshop.js';
import { descriptorKey, readArguments, type Arguments } from './arguments.js';
import { Binder, type Bound } from './binder.js';
import type { ImageArgument } from './image-arguments.js';
import type { Program } from './program.js';
import { Recordings } from './recordings.js';
import { groupsFor } from './size.js';

const { COMPUTE_SHADER, TRANSFER } = PipelineStageFlags;
/** Beside copying more than this, making a run's objects anew costs little. */
const MOST_KEPT_BYTES = 2 ** 20;
const NO_BYTES = new Uint8Array(0);

interface Call {
  readonly args: Arguments;
  readonly groups: readonly number[];
}

/** What a run is submitted with. The next run takes over whatever of it is the same. */
interface Run {
  readonly key: readonly unknown[];
  readonly bound: Bound;
  recorded: { commandBuffer: CommandBuffer; groups: readonly number[]; pushConstants: Uint8Array } | null;
}

function isSame(a: ArrayLike<unknown>, b: ArrayLike<unknown>): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return a.length === b.length;
}

function forUnusedImages({ descriptors }: Arguments, use: (image: ImageArgument) => void): void {
  for (const each of descriptors) {
    if (!('images' in each)) continue;
    for (const image of each.images) if (image.backed?.image[RECORD].state.isUsed === false) use(image);
  }
}

/** Runs and records the dispatches of one program, and owns it. */
export class Dispatcher {
  readonly #program: Program;
  readonly #workshop: Workshop;
  readonly #binder: Binder;
  readonly #recordings = new Recordings();
  #lastRun: Run | null = null;

  constructor(queue: HandleRecord<'Queue'>, program: Program) {
    this.#program = program;
    this.#workshop = new Workshop(queue, () => {
      this.#keep(null);
      this.#recordings.endAll();
      this.#binder.destroy();
      program.pipeline.destroy();
      program.layouts.destroy();
    });
    this.#binder = new Binder(this.#workshop.device, program.layouts.setLayouts);
  }

  #checkAlive(): void {
    if (this.#workshop.isDestroyed) throw broken('', 'the kernel, or its device, was destroyed');
  }

  #read(given: unknown, size: Record<'threads' | 'groups', unknown>, takesStorageBytes: boolean): Call {
    const { device } = this.#workshop;
    const program = this.#program;
    this.#checkAlive();
    const groups = groupsFor(size, program.workgroupSize, device.state.limits.maxComputeWorkGroupCount);
    const args = readArguments({ device, valueOf: program.valueOf, takesStorageBytes }, program, given);
    // A getter among the arguments can do anything.
    this.#checkAlive();
    return { args, groups };
  }

  readonly #initialize = ({ backed, imageLayout }: ImageArgument): void =>
    this.#workshop.initialize(backed!, imageLayout);

  #record(cmd: CommandBuffer, { args: { pushConstants }, groups }: Call, { sets, scratch }: Bound): void {
    const { pipeline, layouts, push } = this.#program;
    if (scratch.isStaged) scratch.recordCopiesIn(cmd);
    waitForEarlier(cmd, COMPUTE_SHADER);
    cmd.bindPipeline(PipelineBindPoint.COMPUTE, pipeline);
    if (sets.length > 0) cmd.bindDescriptorSets(PipelineBindPoint.COMPUTE, layouts.layout, 0, sets);
    if (push && pushConstants) cmd.pushConstants(layouts.layout, ShaderStageFlags.COMPUTE, push.offset, pushConstants);
    cmd.dispatch(groups[0], groups[1], groups[2]);
    holdUpLater(cmd, COMPUTE_SHADER);
    if (!scratch.isStaged) return;
    scratch.recordCopiesOut(cmd);
    holdUpLater(cmd, TRANSFER);
  }

  #release({ bound, recorded }: Run): void {
    bound.release();
    if (recorded) this.#workshop.commands.release(recorded.commandBuffer);
  }

  #keep(run: Run | null): void {
    const last = this.#lastRun;
    this.#lastRun = run;
    if (last !== null) this.#release(last);
  }

  #runFor(args: Arguments): Run {
    const key = descriptorKey(args);
    const last = this.#lastRun;
    if (last === null || !isSame(last.key, key)) return { key, bound: this.#binder.bind(args), recorded: null };
    this.#lastRun = null;
    return last;
  }

  #commandsFor(run: Run, call: Call): CommandBuffer {
    const { commands } = this.#workshop;
    const { recorded } = run;
    const pushConstants = call.args.pushConstants ?? NO_BYTES;
    if (recorded && isSame(recorded.groups, call.groups) && isSame(recorded.pushConstants, pushConstants))
      return recorded.commandBuffer;
    if (recorded) commands.release(recorded.commandBuffer);
    const commandBuffer = commands.recorded((cmd) => this.#record(cmd, call, run.bound), 0);
    run.recorded = { commandBuffer, groups: call.groups, pushConstants };
    return commandBuffer;
  }

  #submit(call: Call, signal: AbortSignal | undefined): Promise<void> {
    const { line, users } = this.#workshop;
    const { inputs } = call.args;
    const run = this.#runFor(call.args);
    const { scratch } = run.bound;
    let commandBuffer: CommandBuffer;
    try {
      scratch.load(inputs);
      forUnusedImages(call.args, this.#initialize);
      commandBuffer = this.#commandsFor(run, call);
    } catch (error) {
      throw afterCleanUp(error, () => this.#release(run));
    }
    let hasEnded = false;
    const deliver = (): void => {
      hasEnded = true;
      checking('kernel.run', () => scratch.deliver(inputs));
    };
    const cleanUp = (): void => {
      try {
        if (hasEnded && scratch.bytes <= MOST_KEPT_BYTES) this.#keep(run);
        else this.#release(run);
      } finally {
        users.remove();
      }
    };
    users.add();
    const done = line.submit({ commandBuffer, signal, semaphores: undefined, deliver, cleanUp });
    for (const { bytes, slot } of inputs) if (!slot.isReadonly) line.noteWriter(bytes.buffer, done);
    return done;
  }

  run(args: unknown, size: unknown): Promise<void> {
    return checking('kernel.run', () => {
      const given = readOptions(size, 'size', ['threads', 'groups', 'signal']);
      const signal = checkSignal(given.signal);
      signal?.throwIfAborted();
      return this.#submit(this.#read(args, given, true), signal);
    });
  }

  record(commandBuffer: unknown, args: unknown, size: unknown): void {
    checking('kernel.record', () => {
      const call = this.#read(args, readOptions(size, 'size', ['threads', 'groups']), false);
      const { device } = this.#workshop;
      const buffer = liveRecord(commandBuffer, CommandBufferKind, 'commandBuffer', device);
      if (buffer.state.phase !== 'recording')
        throw broken('commandBuffer', `is ${buffer.state.phase}. Call begin() first`);
      const releases = this.#recordings.begin(buffer);
      const bound = this.#binder.bind(call.args);
      releases.push(bound.release);
      bound.scratch.load(call.args.inputs);
      // Only on a device's sole queue is a submission made now sure to come before this buffer's.
      forUnusedImages(call.args, (image) => {
        if (queuesOf(device).length === 1) this.#initialize(image);
        else
          changeLayout(
            buffer.object,
            image.backed!.image,
            image.backed!.whole,
            ImageLayout.UNDEFINED,
            image.imageLayout,
          );
      });
      this.#record(buffer.object, call, bound);
    });
  }

  destroy(): void {
    this.#workshop.users.destroy();
  }
}
