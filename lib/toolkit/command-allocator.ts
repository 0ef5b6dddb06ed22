import type { CommandBuffer } from '../generated/classes/command-buffer.js';
import type { Device } from '../generated/classes/device.js';
import type { Queue } from '../generated/classes/queue.js';
import { CommandBufferLevel, CommandBufferUsageFlags, CommandPoolCreateFlags } from '../generated/enums.js';
import type { CommandPool } from '../generated/handles.js';
import { CommandBufferKind, QueueKind } from '../generated/ids.js';
import { wrapCommandBuffer } from '../objects/commands/buffer.js';
import { deviceOf } from '../objects/device/device.js';
import { hasEnded } from '../objects/sync/submission.js';
import { afterCleanUp, broken, checking, typeFault } from '../runtime/fault.js';
import { noteEndedHandles } from '../runtime/frame.js';
import { isThenable } from '../runtime/host.js';
import { unlink } from '../runtime/lifetime.js';
import { Lifetime, RECORD, scopeOf, type HandleRecord } from '../runtime/record.js';
import { allowProxies, unproxied } from '../runtime/unproxied.js';
import { liveRecord } from '../runtime/values/handles.js';

const RELEASED = new Lifetime(null, 'released to its allocator');

/** Hands out command buffers for one queue, and recycles them. */
export class CommandAllocator {
  readonly #queue: Queue;
  readonly #device: Device;
  readonly #pool: CommandPool;
  /** The records of released buffers, by level. */
  readonly #spare = new Map<unknown, HandleRecord<'CommandBuffer'>[]>([
    [CommandBufferLevel.PRIMARY, []],
    [CommandBufferLevel.SECONDARY, []],
  ]);
  readonly #running = new Set<CommandBuffer>();
  #isDestroyed = false;

  constructor(queue: Queue) {
    allowProxies(this);
    const record = checking('CommandAllocator', () => liveRecord(queue, QueueKind, 'queue'));
    this.#queue = record.object;
    this.#device = deviceOf(record).object;
    const flags = CommandPoolCreateFlags.RESET_COMMAND_BUFFER;
    this.#pool = this.#device.createCommandPool({ flags, queueFamilyIndex: record.state.familyIndex });
  }

  /** A command buffer in the initial state. The default level is `PRIMARY`. */
  allocate(level?: CommandBufferLevel | null): CommandBuffer {
    const self = unproxied(this);
    checking('CommandAllocator.allocate', () => {
      if (self.#isDestroyed || self.#pool.destroyed) throw broken('', 'the allocator, or its device, was destroyed');
    });
    const wanted = level ?? CommandBufferLevel.PRIMARY;
    const spares = self.#spare.get(wanted) ?? [];
    // The last one released is the warmest, and the first the likeliest to have finished.
    const isIdle = (record?: HandleRecord): boolean => record !== undefined && hasEnded(record.work);
    const spare = isIdle(spares.at(-1)) ? spares.pop() : isIdle(spares[0]) ? spares.shift() : undefined;
    if (spare) {
      const buffer = wrapCommandBuffer(spare.low, spare.high, self.#pool[RECORD], spare.state.isSecondary);
      buffer[RECORD].state.recording = spare.state.recording;
      if (spare.state.phase !== 'initial') buffer.reset();
      return buffer;
    }
    return self.#device.allocateCommandBuffers({ commandPool: self.#pool, level: wanted, commandBufferCount: 1 })[0];
  }

  /** Takes a buffer back, to hand out again once submitted work is done with it. The object is dead from here on. */
  release(commandBuffer: CommandBuffer): void {
    const self = unproxied(this);
    const record = checking('CommandAllocator.release', () => {
      const found = liveRecord(commandBuffer, CommandBufferKind, 'commandBuffer');
      if (found.links.parent !== self.#pool[RECORD])
        throw broken('commandBuffer', 'is not from this allocator. Release it to its own, or use freeCommandBuffers');
      if (self.#running.has(found.object)) throw broken('commandBuffer', 'belongs to run(), which releases it');
      return found;
    });
    if (record.state.phase !== 'initial' && !scopeOf(record).lost && hasEnded(record.work)) record.object.reset();
    unlink(record);
    record.lifetime = RELEASED;
    noteEndedHandles();
    self.#spare.get(record.state.isSecondary ? CommandBufferLevel.SECONDARY : CommandBufferLevel.PRIMARY)?.push(record);
  }

  /** Begins a buffer, has `record` fill it, submits it, and waits for it off the event loop. `record` may be async. */
  async run(record: (commandBuffer: CommandBuffer) => unknown): Promise<void> {
    const self = unproxied(this);
    checking('CommandAllocator.run', () => {
      if (typeof record !== 'function') throw typeFault('a function', record, 'record');
    });
    const commandBuffer = self.allocate();
    self.#running.add(commandBuffer);
    try {
      commandBuffer.begin({ flags: CommandBufferUsageFlags.ONE_TIME_SUBMIT });
      const recorded = record(commandBuffer);
      if (isThenable(recorded)) await recorded;
      commandBuffer.end();
      await self.#submit(commandBuffer);
    } catch (error) {
      throw afterCleanUp(error, () => self.#endRun(commandBuffer));
    }
    self.#endRun(commandBuffer);
  }

  #endRun(commandBuffer: CommandBuffer): void {
    this.#running.delete(commandBuffer);
    if (this.#isDestroyed) this.destroy();
    else if (!commandBuffer.destroyed) this.release(commandBuffer);
  }

  #submit(commandBuffer: CommandBuffer): Promise<unknown> {
    const fence = this.#device.createFence();
    try {
      this.#queue.submit([{ commandBuffers: [commandBuffer] }], fence);
    } catch (error) {
      throw afterCleanUp(error, () => fence.destroy());
    }
    const done = this.#device.waitForFencesAsync([fence], true, Infinity);
    // The wait keeps the fence for as long as the driver needs it.
    fence.destroy();
    return done;
  }

  /** Destroys the pool and its buffers, as soon as no `run` is pending. Calling it again does nothing. */
  destroy(): void {
    const self = unproxied(this);
    if (self.#running.size === 0) self.#pool.destroy();
    self.#isDestroyed = true;
  }

  [Symbol.dispose](): void {
    this.destroy();
  }
}
