import { PipelineStageFlags } from '../../generated/enums.js';

import { holdUpLater } from '../recording/barriers.js';

import type { CommandBuffer } from '../../generated/classes/command-buffer.js';

import { afterCleanUp } from '../../runtime/fault.js';

import type { HostBytes } from '../memory/host-bytes.js';

import { resultsIn, type Forwarded } from './results.js';

import type { Scratch, ScratchKind, ScratchPool } from '../memory/scratch-pool.js';

/** A range of the caller's bytes in a scratch buffer, as they are once all earlier jobs have delivered. */
export class StagedBytes {
  readonly scratch: Scratch;
  readonly forwarded: readonly Forwarded[];

  constructor(pool: ScratchPool, kind: ScratchKind, bytes: HostBytes, start: number, size: number) {
    this.scratch = pool.take(kind, size);
    this.forwarded = resultsIn(bytes, start, size);
    let awaitedBytes = 0;
    for (const { source, region } of this.forwarded) {
      source.users++;
      awaitedBytes += region.size;
    }
    try {
      if (awaitedBytes < size) this.scratch.host.copy('write', bytes.range(start, size));
    } catch (error) {
      throw afterCleanUp(error, () => this.release());
    }
  }

  /** Fills in what earlier jobs have yet to deliver. Each of those ends with a barrier. */
  recordForwarding(cmd: CommandBuffer): void {
    if (this.forwarded.length === 0) return;
    for (const { source, region } of this.forwarded)
      cmd.copyBuffer(source.host.buffer, this.scratch.host.buffer, [region]);
    holdUpLater(cmd, PipelineStageFlags.TRANSFER);
  }

  release(): void {
    // In the order in which they were taken, so that the next burst finds its recordings.
    for (const { source } of this.forwarded) source.release();
    this.scratch.release();
  }
}
