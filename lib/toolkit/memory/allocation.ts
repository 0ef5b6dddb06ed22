import type { MemoryDedicatedRequirements } from '../../generated/structs.js';
import { VERSION_1_1 } from '../../objects/device/device.js';
import type { Backing } from '../../objects/resources/backing.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { subAllocatorOf, type Placement, type Request, type SubAllocator } from './sub-allocator.js';

export function knowsDedicated(device: HandleRecord<'Device'>): boolean {
  const scope = scopeOf(device);
  return scope.version >= VERSION_1_1 || scope.hasExtension('VK_KHR_dedicated_allocation');
}

export function wantsDedicated(wish: MemoryDedicatedRequirements | undefined): boolean {
  return Boolean(wish?.prefersDedicatedAllocation || wish?.requiresDedicatedAllocation);
}

/** The memory of one resource. It goes back once its owner has destroyed it and the driver's resource is gone. */
export abstract class Allocation implements Backing {
  readonly usage: number;
  /** One, or one for each plane. */
  readonly placements: Placement[] = [];
  isDestroyed = false;
  readonly #allocator: SubAllocator;
  #isReleased = false;
  #hasFailed = false;

  constructor(device: HandleRecord<'Device'>, usage: number) {
    this.usage = usage;
    this.#allocator = subAllocatorOf(device);
  }

  place(request: Request): Placement {
    const placement = this.#allocator.place(request);
    this.placements.push(placement);
    return placement;
  }

  /** One that is only kept in case it is wanted again counts as reserved, and not as used. */
  setIdle(isIdle: boolean): void {
    for (const placement of this.placements) this.#allocator.count(placement, isIdle ? -1 : 1);
  }

  abstract destroy(): void;

  /** Runs a step of its creation. If that fails, nothing is left of it, not even a spare block. */
  orAbandon<T>(step: () => T): T {
    try {
      return step();
    } catch (error) {
      this.#hasFailed = true;
      throw afterCleanUp(error, () => this.destroy());
    }
  }

  protected noteDestroyed(): void {
    this.isDestroyed = true;
    this.#giveBackIfUnused();
  }

  noteReleased(): void {
    this.#isReleased = true;
    this.#giveBackIfUnused();
  }

  #giveBackIfUnused(): void {
    while (this.isDestroyed && this.#isReleased && this.placements.length > 0)
      this.#allocator.giveBack(this.placements.pop()!, !this.#hasFailed);
  }
}
