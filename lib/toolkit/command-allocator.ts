import type { CommandBuffer } from '../generated/classes/command-buffer.js';
import type { Queue } from '../generated/classes/queue.js';
import { CommandBufferLevel, CommandBufferUsageFlags } from '../generated/enums.js';
import type { Buffer } from '../generated/handles.js';
import { CommandBufferKind, QueueKind } from '../generated/ids.js';
import { afterCleanUp, broken, checking, toError, typeFault } from '../runtime/fault.js';
import { isThenable } from '../runtime/host.js';
import { allowProxies, unproxied } from '../runtime/unproxied.js';
import type { Bytes } from '../runtime/values/bytes.js';
import { liveRecord } from '../runtime/values/handles.js';
import { optional, readOptions } from '../runtime/values/structs.js';
import { JobRecorder } from './jobs/job-recorder.js';
import { readRunOptions, type RunOptions } from './jobs/run-options.js';
import { recordSequence, type Sequence } from './jobs/sequence.js';
import { runTransfer, type Direction } from './jobs/staging.js';
import type { StepTiming } from './jobs/timings.js';
import { readTransfer, type BufferTransferOptions, type ImageTransferOptions } from './jobs/transfers.js';
import { closeJob, openJob } from './recording/barriers.js';
import type { AllocatedBuffer } from './resources/buffers.js';
import type { AllocatedImage } from './resources/images.js';

type ImageOf = Pick<AllocatedImage, 'image'>;

/** Hands out command buffers for one queue, and recycles them. It also runs them, and moves data. */
export class CommandAllocator {
  readonly #recorder: JobRecorder;
  readonly #running = new Set<CommandBuffer>();

  constructor(queue: Queue) {
    allowProxies(this);
    this.#recorder = new JobRecorder(checking('CommandAllocator', () => liveRecord(queue, QueueKind, 'queue')));
  }

  #checkAlive(caller: string): void {
    if (!this.#recorder.isDestroyed) return;
    throw toError(broken('', 'the allocator, or its device, was destroyed'), `CommandAllocator.${caller}`);
  }

  /** A command buffer in the initial state. The default level is `PRIMARY`. */
  allocate(level?: CommandBufferLevel | null): CommandBuffer {
    const self = unproxied(this);
    self.#checkAlive('allocate');
    return self.#recorder.commands.allocate(level ?? CommandBufferLevel.PRIMARY);
  }

  /** Takes a buffer back, to hand out again once submitted work is done with it. The object is dead from here on. */
  release(commandBuffer: CommandBuffer): void {
    const self = unproxied(this);
    const { commands } = self.#recorder;
    const record = checking('CommandAllocator.release', () => {
      const found = liveRecord(commandBuffer, CommandBufferKind, 'commandBuffer');
      if (!commands.owns(found))
        throw broken('commandBuffer', 'is not from this allocator. Release it to its own, or use freeCommandBuffers');
      if (self.#running.has(found.object)) throw broken('commandBuffer', 'belongs to run(), which releases it');
      return found;
    });
    commands.release(record.object);
  }

  /** Begins a buffer, has `record` fill it, submits it, and waits for it off the event loop. `record` may be async. */
  async run(record: (commandBuffer: CommandBuffer) => unknown, options?: RunOptions | null): Promise<void> {
    const self = unproxied(this);
    const { device, jobs, commands, users } = self.#recorder;
    const { signal, semaphores } = checking('CommandAllocator.run', () => {
      if (typeof record !== 'function') throw typeFault('a function', record, 'record');
      return readRunOptions(device, options);
    });
    signal?.throwIfAborted();
    const commandBuffer = self.allocate();
    self.#running.add(commandBuffer);
    users.retain();
    const cleanUp = (): void => {
      self.#running.delete(commandBuffer);
      commands.release(commandBuffer);
      users.release();
    };
    try {
      commandBuffer.begin({ flags: CommandBufferUsageFlags.ONE_TIME_SUBMIT });
      openJob(commandBuffer);
      const recorded = record(commandBuffer);
      if (isThenable(recorded)) await recorded;
      closeJob(commandBuffer);
      jobs.makeRoom(0);
    } catch (error) {
      throw afterCleanUp(error, cleanUp);
    }
    await jobs.submit({
      caller: 'CommandAllocator.run',
      commandBuffers: [commandBuffer],
      signal,
      semaphores,
      results: undefined,
      cleanUp,
    });
  }

  /** Has `record` fill a command buffer once, for a sequence that can be run again and again. */
  sequence(record: (commandBuffer: CommandBuffer) => void, options?: { timed?: false } | null): Sequence;
  /** With `timed`, each run resolves to the time of each dispatch and pass. */
  sequence(record: (commandBuffer: CommandBuffer) => void, options: { timed: true }): Sequence<StepTiming[]>;
  sequence(
    record: (commandBuffer: CommandBuffer) => void,
    options?: { timed?: boolean } | null,
  ): Sequence<StepTiming[] | void>;
  sequence(record: (commandBuffer: CommandBuffer) => void, options?: unknown): Sequence<StepTiming[] | void> {
    const self = unproxied(this);
    self.#checkAlive('sequence');
    return checking('CommandAllocator.sequence', () => {
      if (typeof record !== 'function') throw typeFault('a function', record, 'record');
      const isTimed = optional(readOptions(options, 'options', ['timed']).timed, 'boolean', 'options.timed');
      return recordSequence(self.#recorder, record, isTimed ?? false);
    });
  }

  #transfer(direction: Direction, resource: unknown, bytes: unknown, options: unknown): Promise<void> {
    this.#checkAlive(direction);
    const [recorder, caller] = [
      this.#recorder,
      direction === 'upload' ? 'CommandAllocator.upload' : 'CommandAllocator.download',
    ];
    return checking(caller, () =>
      runTransfer(recorder, readTransfer(recorder, caller, direction, resource, bytes, options)),
    );
  }

  /** Copies bytes into a buffer of any access. They are read in the call. */
  upload(buffer: AllocatedBuffer | Buffer, data: Bytes, options?: BufferTransferOptions | null): Promise<void>;
  /** Copies tightly packed texels into whole layers of an image. `mipmaps` makes the smaller levels from them. */
  upload(image: ImageOf, data: Bytes, options?: (ImageTransferOptions & { mipmaps?: boolean }) | null): Promise<void>;
  async upload(resource: unknown, data: Bytes, options?: unknown): Promise<void> {
    await unproxied(this).#transfer('upload', resource, data, options);
  }

  /** Fills `target` from a buffer of any access, and returns it. */
  download<Target extends Bytes>(
    buffer: AllocatedBuffer | Buffer,
    target: Target,
    options?: BufferTransferOptions | null,
  ): Promise<Target>;
  /** Fills `target` with the tightly packed texels of whole layers of an image, and returns it. */
  download<Target extends Bytes>(
    image: ImageOf,
    target: Target,
    options?: ImageTransferOptions | null,
  ): Promise<Target>;
  async download(resource: unknown, target: Bytes, options?: unknown): Promise<Bytes> {
    await unproxied(this).#transfer('download', resource, target, options);
    return target;
  }

  /** Destroys the pool and its buffers, as soon as no run or transfer is pending. Calling it again does nothing. */
  destroy(): void {
    unproxied(this).#recorder.users.destroy();
  }

  [Symbol.dispose](): void {
    this.destroy();
  }
}
