import type { CommandBuffer } from '../generated/classes/command-buffer.js';
import type { Queue } from '../generated/classes/queue.js';
import { CommandBufferLevel, CommandBufferUsageFlags } from '../generated/enums.js';
import type { Buffer } from '../generated/handles.js';
import { CommandBufferKind, QueueKind } from '../generated/ids.js';
import { afterCleanUp, broken, checking, toError, typeFault } from '../runtime/fault.js';
import { isThenable } from '../runtime/host.js';
import { RECORD } from '../runtime/record.js';
import { allowProxies, unproxied } from '../runtime/unproxied.js';
import type { Bytes } from '../runtime/values/bytes.js';
import { liveRecord } from '../runtime/values/handles.js';
import { readRunOptions, type RunOptions } from './jobs/run-options.js';
import { runTransfer, type Direction, type Transfer } from './jobs/staging.js';
import { readTransfer, type BufferTransferOptions, type ImageTransferOptions } from './jobs/transfers.js';
import { Workshop } from './jobs/workshop.js';
import type { AllocatedBuffer } from './memory/buffers.js';
import type { AllocatedImage } from './memory/images.js';

type ImageOf = Pick<AllocatedImage, 'image'>;

/** Hands out command buffers for one queue, and recycles them. It also runs them, and moves data. */
export class CommandAllocator {
  readonly #workshop: Workshop;
  readonly #running = new Set<CommandBuffer>();

  constructor(queue: Queue) {
    allowProxies(this);
    this.#workshop = new Workshop(checking('CommandAllocator', () => liveRecord(queue, QueueKind, 'queue')));
  }

  #checkAlive(caller: string): void {
    if (!this.#workshop.isDestroyed) return;
    throw toError(broken('', 'the allocator, or its device, was destroyed'), `CommandAllocator.${caller}`);
  }

  /** A command buffer in the initial state. The default level is `PRIMARY`. */
  allocate(level?: CommandBufferLevel | null): CommandBuffer {
    const self = unproxied(this);
    self.#checkAlive('allocate');
    return self.#workshop.commands.allocate(level ?? CommandBufferLevel.PRIMARY);
  }

  /** Takes a buffer back, to hand out again once submitted work is done with it. The object is dead from here on. */
  release(commandBuffer: CommandBuffer): void {
    const self = unproxied(this);
    const { commands } = self.#workshop;
    const record = checking('CommandAllocator.release', () => {
      const found = liveRecord(commandBuffer, CommandBufferKind, 'commandBuffer');
      if (found.links.parent !== commands.pool[RECORD])
        throw broken('commandBuffer', 'is not from this allocator. Release it to its own, or use freeCommandBuffers');
      if (self.#running.has(found.object)) throw broken('commandBuffer', 'belongs to run(), which releases it');
      return found;
    });
    commands.release(record.object);
  }

  /** Begins a buffer, has `record` fill it, submits it, and waits for it off the event loop. `record` may be async. */
  async run(record: (commandBuffer: CommandBuffer) => unknown, options?: RunOptions | null): Promise<void> {
    const self = unproxied(this);
    const { device, line, commands, users } = self.#workshop;
    const { signal, semaphores } = checking('CommandAllocator.run', () => {
      if (typeof record !== 'function') throw typeFault('a function', record, 'record');
      return readRunOptions(device, options);
    });
    signal?.throwIfAborted();
    const commandBuffer = self.allocate();
    self.#running.add(commandBuffer);
    users.add();
    const cleanUp = (): void => {
      self.#running.delete(commandBuffer);
      users.remove();
      commands.release(commandBuffer);
    };
    try {
      commandBuffer.begin({ flags: CommandBufferUsageFlags.ONE_TIME_SUBMIT });
      const recorded = record(commandBuffer);
      if (isThenable(recorded)) await recorded;
      commandBuffer.end();
    } catch (error) {
      throw afterCleanUp(error, cleanUp);
    }
    await line.submit({ commandBuffer, signal, semaphores, cleanUp });
  }

  #transfer(direction: Direction, resource: unknown, bytes: unknown, options: unknown): Promise<void> {
    this.#checkAlive(direction);
    const read = (): Transfer => readTransfer(this.#workshop, direction, resource, bytes, options);
    return runTransfer(this.#workshop, checking(`CommandAllocator.${direction}`, read));
  }

  /** Copies bytes into a buffer of any access. Leave them as they are until the promise has settled. */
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
    unproxied(this).#workshop.users.destroy();
  }

  [Symbol.dispose](): void {
    this.destroy();
  }
}
