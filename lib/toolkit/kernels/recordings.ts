import { isAlive, type HandleRecord } from '../../runtime/record.js';

/** Up to this many recordings are looked over whenever another begins. */
const FEW = 64;

/** What a kernel has put into other people's command buffers, which must last as long as those recordings. */
export class Recordings {
  readonly #open = new Map<HandleRecord<'CommandBuffer'>, { timesBegun: number; releases: (() => void)[] }>();
  #sweepAt = 0;

  /** Call it before allocating for a recording, which can then reuse what ended ones had. */
  begin(buffer: HandleRecord<'CommandBuffer'>): (() => void)[] {
    const { timesBegun } = buffer.state;
    const known = this.#open.get(buffer);
    if (known?.timesBegun === timesBegun) return known.releases;
    if (known) this.#end(buffer);
    if (this.#open.size >= this.#sweepAt) this.#sweep();
    const releases: (() => void)[] = [];
    this.#open.set(buffer, { timesBegun, releases });
    return releases;
  }

  #end(buffer: HandleRecord<'CommandBuffer'>): void {
    const releases = this.#open.get(buffer)?.releases ?? [];
    this.#open.delete(buffer);
    for (const release of releases) release();
  }

  #sweep(): void {
    for (const [buffer, { timesBegun }] of this.#open)
      if (!isAlive(buffer) || buffer.state.phase === 'initial' || buffer.state.timesBegun !== timesBegun)
        this.#end(buffer);
    this.#sweepAt = this.#open.size < FEW ? 0 : this.#open.size * 2;
  }

  endAll(): void {
    for (const buffer of this.#open.keys()) this.#end(buffer);
  }
}
