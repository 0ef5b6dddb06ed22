// Times the steps of a sequence with timestamps.
import { holdUpLater } from '../recording/barriers.js';
import { PipelineStageFlags, QueryResultFlags, QueryType } from '../../generated/enums.js';
import { broken } from '../../runtime/fault.js';
import { deviceOf } from '../../objects/device/device.js';
import type { Buffer, QueryPool } from '../../generated/handles.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import type { StepTimer } from '../recording/steps.js';

export interface StepTiming {
  label: string;
  nanoseconds: number;
}

const QUERIES_IN_POOL = 512;
const STAMP_BYTES = 8;

export class Timings implements StepTimer {
  readonly #cmd: CommandBuffer;
  readonly #device: HandleRecord<'Device'>;
  readonly #validBits: number;
  readonly #pools: QueryPool[] = [];
  readonly #labels: string[] = [];
  #count = 0;

  constructor(cmd: CommandBuffer, queue: HandleRecord<'Queue'>) {
    this.#cmd = cmd;
    this.#device = deviceOf(queue);
    this.#validBits =
      this.#device.state.physicalDevice.getQueueFamilyProperties()[queue.state.familyIndex].timestampValidBits;
    if (this.#validBits === 0)
      throw broken('options.timed', 'needs timestamps, which this queue does not have. Leave it out');
  }

  get byteLength(): number {
    return this.#count * STAMP_BYTES;
  }

  #stamp(): void {
    const query = this.#count % QUERIES_IN_POOL;
    if (query === 0) {
      this.#pools.push(
        this.#device.object.createQueryPool({ queryType: QueryType.TIMESTAMP, queryCount: QUERIES_IN_POOL }),
      );
      this.#cmd.resetQueryPool(this.#pools.at(-1)!, 0, QUERIES_IN_POOL);
    }
    this.#cmd.writeTimestamp(PipelineStageFlags.BOTTOM_OF_PIPE, this.#pools.at(-1)!, query);
    this.#count++;
  }

  start(label: string): void {
    // A step that failed has no end, and the program may have gone on.
    if (this.#count % 2 === 1) this.#stamp();
    this.#stamp();
    this.#labels.push(label);
  }

  stop(): void {
    this.#stamp();
  }

  /** Each run copies its own timestamps, since the next may start before the host has read them. */
  recordCopy(cmd: CommandBuffer, target: Buffer): void {
    const flags = QueryResultFlags._64 | QueryResultFlags.WAIT;
    for (const [i, pool] of this.#pools.entries()) {
      const count = Math.min(QUERIES_IN_POOL, this.#count - i * QUERIES_IN_POOL);
      cmd.copyQueryPoolResults(pool, 0, count, target, i * QUERIES_IN_POOL * STAMP_BYTES, STAMP_BYTES, flags);
    }
    holdUpLater(cmd, PipelineStageFlags.TRANSFER);
  }

  read(stamps: BigUint64Array): StepTiming[] {
    const { timestampPeriod } = this.#device.state.limits;
    return this.#labels.slice(0, this.#count >> 1).map((label, i) => {
      const ticks = BigInt.asUintN(this.#validBits, stamps[i * 2 + 1] - stamps[i * 2]);
      return { label, nanoseconds: Number(ticks) * timestampPeriod };
    });
  }

  destroy(): void {
    for (const pool of this.#pools) pool.destroy();
  }
}
