import { BufferUsageFlags } from '../../generated/enums.js';
import type { Subresources } from '../../objects/tracking/layouts.js';
import type { HandleRecord } from '../../runtime/record.js';

/** A range that a dispatch reads or writes. Null stands for everything, as far as addresses can reach. */
export interface Access {
  readonly resource: HandleRecord | null;
  readonly start: number;
  readonly end: number;
  readonly isWrite: boolean;
  /** Whether a later dispatch could take its size from there. */
  readonly mayBeIndirect: boolean;
}

export const EVERYTHING: Access = { resource: null, start: 0, end: Infinity, isWrite: true, mayBeIndirect: true };

export function bufferAccess(buffer: HandleRecord<'Buffer'>, offset: number, size: number, isWrite: boolean): Access {
  const { memory, memoryOffset, usage } = buffer.state;
  // Buffers may share memory, and that of a sparse one is not followed.
  if (memory === null) return EVERYTHING;
  const mayBeIndirect = isWrite && (buffer.state.backing === null || (usage & BufferUsageFlags.INDIRECT_BUFFER) !== 0);
  const [resource, start] = buffer.state.backing === null ? [memory, memoryOffset + offset] : [buffer, offset];
  return { resource, start, end: start + size, isWrite, mayBeIndirect };
}

/** One for each level, with the layers as its range. */
export function imageAccesses(image: HandleRecord<'Image'>, range: Subresources, isWrite: boolean): Access[] {
  const { arrayLayers } = image.state;
  const isSolid = range.layerCount === arrayLayers;
  return Array.from({ length: isSolid ? 1 : range.levelCount }, (_, level) => {
    const start = (range.baseMipLevel + level) * arrayLayers + range.baseArrayLayer;
    return {
      resource: image,
      start,
      end: start + range.layerCount * (isSolid ? range.levelCount : 1),
      isWrite,
      mayBeIndirect: false,
    };
  });
}

function clash(a: Access, b: Access): boolean {
  return (a.isWrite || b.isWrite) && a.start < b.end && b.start < a.end;
}

/** Up to this many are searched in a row, which is quicker than a map. */
const FEW = 16;

/** The accesses since a barrier. */
export class Accesses {
  readonly #few: Access[] = [];
  #fewCount = 0;
  #many: Map<HandleRecord | null, Access[]> | null = null;
  #hasEverything = false;

  clear(): void {
    this.#fewCount = 0;
    this.#many = null;
    this.#hasEverything = false;
  }

  add(access: Access): void {
    if (access.resource === null) this.#hasEverything = true;
    if (this.#fewCount < FEW) {
      this.#few[this.#fewCount++] = access;
      return;
    }
    const others = (this.#many ??= new Map<HandleRecord | null, Access[]>()).get(access.resource);
    const last = others?.[others.length - 1];
    if (last === undefined) this.#many.set(access.resource, [access]);
    else if (last.isWrite !== access.isWrite || last.end < access.start || access.end < last.start)
      others!.push(access);
    else if (access.start < last.start || last.end < access.end)
      others![others!.length - 1] = {
        ...last,
        start: Math.min(last.start, access.start),
        end: Math.max(last.end, access.end),
      };
  }

  /** Whether this one has to wait for any of them. */
  clashesWith(access: Access): boolean {
    const { resource } = access;
    if (this.#hasEverything || (resource === null && this.#fewCount > 0)) return true;
    for (let i = 0; i < this.#fewCount; i++)
      if (this.#few[i].resource === resource && clash(this.#few[i], access)) return true;
    return this.#many?.get(resource)?.some((other) => clash(other, access)) ?? false;
  }
}
