import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { CommandBufferLevel, CommandBufferUsageFlags, CommandPoolCreateFlags } from '../../generated/enums.js';
import type { CommandPool } from '../../generated/handles.js';
import { deviceOf } from '../../objects/device/device.js';
import { hasEnded } from '../../objects/device/submission.js';
import { wrapCommandBuffer } from '../../objects/recording/command-buffer.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { noteEndedHandles } from '../../runtime/frame.js';
import { unlink } from '../../runtime/lifetime.js';
import { Lifetime, RECORD, scopeOf, type HandleRecord } from '../../runtime/record.js';
import type { Steps } from '../recording/steps.js';

const RELEASED = new Lifetime(null, 'released to its allocator');

/** A command pool for one queue, whose buffers are handed out again and again. */
export class CommandRecycler {
  readonly #queue: HandleRecord<'Queue'>;
  #pool: CommandPool | undefined;
  /** The records of released buffers, by level. */
  readonly #spare = new Map<unknown, HandleRecord<'CommandBuffer'>[]>([
    [CommandBufferLevel.PRIMARY, []],
    [CommandBufferLevel.SECONDARY, []],
  ]);

  constructor(queue: HandleRecord<'Queue'>) {
    this.#queue = queue;
  }

  /** It is made on first use. */
  get pool(): CommandPool {
    const [flags, queue] = [CommandPoolCreateFlags.RESET_COMMAND_BUFFER, this.#queue];
    return (this.#pool ??= deviceOf(queue).object.createCommandPool({
      flags,
      queueFamilyIndex: queue.state.familyIndex,
    }));
  }

  owns(record: HandleRecord): boolean {
    return record.links.parent === this.#pool?.[RECORD];
  }

  destroy(): void {
    this.#pool?.destroy();
  }

  allocate(level: CommandBufferLevel): CommandBuffer {
    const spares = this.#spare.get(level) ?? [];
    // The last one released is the warmest, and the first the likeliest to have finished.
    const isIdle = (record?: HandleRecord): boolean => record !== undefined && hasEnded(record.work);
    const spare = isIdle(spares.at(-1)) ? spares.pop() : isIdle(spares[0]) ? spares.shift() : undefined;
    if (spare) {
      const buffer = wrapCommandBuffer(spare.low, spare.high, this.pool[RECORD], spare.state.isSecondary);
      buffer[RECORD].state.recording = spare.state.recording;
      if (spare.state.phase !== 'initial') buffer.reset();
      return buffer;
    }
    const device = deviceOf(this.pool[RECORD]).object;
    return device.allocateCommandBuffers({ commandPool: this.pool, level, commandBufferCount: 1 })[0];
  }

  /** It does nothing for a buffer that has ended. */
  release(buffer: CommandBuffer): void {
    const record = buffer[RECORD];
    if (buffer.destroyed) return;
    (record.state.shortCuts as Steps | null)?.end();
    if (record.state.phase !== 'initial' && !scopeOf(record).lost && hasEnded(record.work)) buffer.reset();
    unlink(record);
    record.lifetime = RELEASED;
    noteEndedHandles();
    this.#spare.get(record.state.isSecondary ? CommandBufferLevel.SECONDARY : CommandBufferLevel.PRIMARY)?.push(record);
  }

  /** A buffer that `fill` has recorded, by default for one submission. */
  recorded(
    fill: (buffer: CommandBuffer) => void,
    flags: number = CommandBufferUsageFlags.ONE_TIME_SUBMIT,
  ): CommandBuffer {
    const buffer = this.allocate(CommandBufferLevel.PRIMARY);
    try {
      buffer.begin({ flags });
      fill(buffer);
      buffer.end();
      return buffer;
    } catch (error) {
      throw afterCleanUp(error, () => this.release(buffer));
    }
  }
}
