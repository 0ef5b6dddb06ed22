// Hands out pieces of a few large allocations, since drivers allow few and make them slowly.
import type { Device } from '../../generated/classes/device.js';
import { MemoryAllocateFlags, MemoryPropertyFlags as Memory, Result } from '../../generated/enums.js';
import { OutOfDeviceMemoryError } from '../../generated/errors.js';
import { DeviceKind } from '../../generated/ids.js';
import type { MemoryDedicatedAllocateInfo, MemoryRequirements } from '../../generated/structs.js';
import { waitForDestroyed } from '../../objects/device/waiting.js';
import { instanceState } from '../../objects/instance/instance.js';
import type { DeviceMemory } from '../../objects/resources/memory/device-memory.js';
import { api } from '../../runtime/api.js';
import { checking } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { FreeSpans, Span } from './free-spans.js';
import { Heaps, type HeapUsage } from './heaps.js';
import { typesFor, type Purpose } from './memory-types.js';

const FIRST_BLOCK_BYTES = 4 * 2 ** 20;
const LARGEST_BLOCK_BYTES = 64 * 2 ** 20;
/** A block takes at most this share of its heap. */
const HEAP_SHARE = 1 / 8;

export interface Request {
  readonly needs: MemoryRequirements;
  readonly purpose: Purpose;
  readonly isImage: boolean;
  readonly hasAddress: boolean;
  /** The resource, if the driver wishes it to have an allocation of its own. */
  readonly dedicatedTo: MemoryDedicatedAllocateInfo | null;
}

/** The blocks of one memory type, with device addresses or without. */
interface Pool {
  readonly type: number;
  readonly heap: number;
  readonly hasAddress: boolean;
  /** Resources keep this far apart, so that flushing one never touches another. */
  readonly atom: number;
  /** 0 if its memory is not to be shared. */
  readonly largestBlock: number;
  readonly free: FreeSpans<Block>;
  sharedBytes: number;
}

export interface Block {
  readonly memory: DeviceMemory;
  readonly size: number;
  readonly pool: Pool;
  readonly isShared: boolean;
}

export type Placement = Span<Block>;

function roundUp(size: number, unit: number): number {
  return Math.ceil(size / unit) * unit;
}

export class SubAllocator {
  readonly heaps: Heaps;
  /** Each destroys resources that are only kept in case they are wanted again. */
  readonly caches: (() => void)[] = [];
  readonly #device: HandleRecord<'Device'>;
  readonly #granularity: number;
  readonly #types: Partial<Record<Purpose, readonly number[]>> = {};
  readonly #pools: (Pool | undefined)[] = [];
  /** For each heap, all of an empty block that is kept, so that one resource coming and going costs no allocation. */
  readonly #spares: (Placement | undefined)[] = [];
  #failure: unknown;

  constructor(device: HandleRecord<'Device'>) {
    this.heaps = new Heaps(device);
    this.#device = device;
    this.#granularity = device.state.limits.bufferImageGranularity;
  }

  #poolFor(type: number, hasAddress: boolean): Pool {
    const key = type * 2 + Number(hasAddress);
    if (this.#pools[key]) return this.#pools[key];
    const { propertyFlags: flags, heapIndex: heap } = this.#device.state.memory.memoryTypes[type];
    const needsFlushes = (flags & (Memory.HOST_VISIBLE | Memory.HOST_COHERENT)) === Memory.HOST_VISIBLE;
    const atom = needsFlushes ? this.#device.state.limits.nonCoherentAtomSize : 1;
    const most = Math.min(LARGEST_BLOCK_BYTES, 2 ** Math.floor(Math.log2(this.heaps.sizeOf(heap) * HEAP_SHARE)));
    const largestBlock = flags & Memory.LAZILY_ALLOCATED ? 0 : most;
    return (this.#pools[key] = { type, heap, hasAddress, atom, largestBlock, free: new FreeSpans(), sharedBytes: 0 });
  }

  /** Undefined if the driver has no room for it. */
  #allocateBlock(pool: Pool, size: number, isShared: boolean, { dedicatedTo }: Request): Block | undefined {
    const next = {
      MemoryAllocateFlagsInfo: pool.hasAddress ? { flags: MemoryAllocateFlags.DEVICE_ADDRESS } : undefined,
      MemoryDedicatedAllocateInfo: dedicatedTo ?? undefined,
    };
    let memory: DeviceMemory;
    try {
      memory = this.#device.object.allocateMemory({ allocationSize: size, memoryTypeIndex: pool.type, next });
    } catch (error) {
      if (!(error instanceof OutOfDeviceMemoryError)) throw error;
      this.#failure = error;
      return undefined;
    }
    this.heaps.usage[pool.heap].blocks++;
    this.heaps.usage[pool.heap].reservedBytes += size;
    if (isShared) pool.sharedBytes += size;
    return { memory, size, pool, isShared };
  }

  #freeBlock(whole: Placement): void {
    const { memory, size, pool, isShared } = whole.block;
    if (isShared) {
      pool.free.remove(whole);
      pool.sharedBytes -= size;
    }
    this.heaps.usage[pool.heap].blocks--;
    this.heaps.usage[pool.heap].reservedBytes -= size;
    memory.destroy();
  }

  #freeSpare(heap: number): boolean {
    const spare = this.#spares[heap];
    this.#spares[heap] = undefined;
    if (spare) this.#freeBlock(spare);
    return spare !== undefined;
  }

  #takeFree(pool: Pool, size: number, alignment: number): Placement | null {
    const span = pool.free.take(size, alignment);
    if (span !== null && span.block === this.#spares[pool.heap]?.block) this.#spares[pool.heap] = undefined;
    return span;
  }

  /** Blocks grow with their pool, and shrink to what the heap has left. */
  #takeFromNewBlock(pool: Pool, size: number, room: number, request: Request): Placement | null {
    const wanted = 2 ** Math.ceil(Math.log2(Math.max(FIRST_BLOCK_BYTES, size * 2, pool.sharedBytes + 1)));
    const largest = Math.min(wanted, pool.largestBlock);
    for (const blockSize of new Set([largest, largest >> 1, largest >> 2, size])) {
      const block =
        blockSize >= size && blockSize <= room ? this.#allocateBlock(pool, blockSize, true, request) : undefined;
      if (block) return pool.free.takeFromNew(block, blockSize, size);
    }
    return null;
  }

  #placeIn(pool: Pool, request: Request, keepsBudget: boolean): Placement | null {
    const { needs, isImage, dedicatedTo } = request;
    // An image owns whole pages of bufferImageGranularity, so it can lie beside anything.
    const unit = Math.max(pool.atom, isImage ? this.#granularity : 1);
    const [size, alignment] = [roundUp(needs.size, unit), Math.max(needs.alignment, unit)];
    const isShared = dedicatedTo === null && Math.max(size, alignment) * 2 <= pool.largestBlock;
    let span = isShared ? this.#takeFree(pool, size, alignment) : null;
    if (span !== null) return span;
    // Resources that were destroyed in use come back once their work is seen to have ended.
    this.#device.state.running.poll();
    span = isShared ? this.#takeFree(pool, size, alignment) : null;
    if (span !== null) return span;
    const most = instanceState(this.#device).validation ? this.heaps.sizeOf(pool.heap) : Infinity;
    const room = keepsBudget ? this.heaps.roomIn(pool.heap) : most;
    if (isShared) return this.#takeFromNewBlock(pool, size, keepsBudget ? room : size, request);
    const block = needs.size <= room ? this.#allocateBlock(pool, needs.size, false, request) : undefined;
    return block ? new Span(block, 0, needs.size) : null;
  }

  #placeInBest(request: Request, keepsBudget: boolean): Placement | null {
    for (const type of (this.#types[request.purpose] ??= typesFor(this.#device.state.memory, request.purpose))) {
      if (!((request.needs.memoryTypeBits >>> type) & 1)) continue;
      const pool = this.#poolFor(type, request.hasAddress);
      let span = this.#placeIn(pool, request, keepsBudget);
      if (span === null && this.#freeSpare(pool.heap)) span = this.#placeIn(pool, request, keepsBudget);
      if (span !== null) return span;
    }
    return null;
  }

  #shortage({ needs, purpose }: Request): Error {
    const hasType = this.#types[purpose]!.some((type) => (needs.memoryTypeBits >>> type) & 1);
    const held = this.heaps.usage.map(({ reservedBytes }, heap) => `${reservedBytes} of ${this.heaps.sizeOf(heap)}`);
    const detail = hasType
      ? `no heap has room for ${needs.size} more bytes; this device's resources take ${held.join(', ')}. Destroy some, or ask for less`
      : `no memory type suits this resource with ${purpose} access`;
    const error = api.resultError(Result.ERROR_OUT_OF_DEVICE_MEMORY, 'vkAllocateMemory', detail);
    return this.#failure ? Object.assign(error, { cause: this.#failure }) : error;
  }

  /** Takes the best memory type whose heap has room in its budget, and failing that any that the driver grants. */
  place(request: Request): Placement {
    this.#failure = undefined;
    let span = this.#placeInBest(request, true);
    if (span === null) {
      for (const empty of this.caches) empty();
      waitForDestroyed(this.#device);
      span = this.#placeInBest(request, true);
    }
    span ??= this.#placeInBest(request, false);
    if (span === null) throw this.#shortage(request);
    this.count(span, 1);
    return span;
  }

  count({ block, size }: Placement, change: 1 | -1): void {
    const usage = this.heaps.usage[block.pool.heap];
    usage.resources += change;
    usage.usedBytes += change * size;
  }

  giveBack(span: Placement, keepsSpare: boolean): void {
    const { pool, size, isShared } = span.block;
    this.count(span, -1);
    const joined = isShared ? pool.free.giveBack(span) : span;
    if (joined.size < size) return;
    const spare = this.#spares[pool.heap];
    if (!isShared || !keepsSpare || (spare?.block.pool === pool && spare.size >= size)) return this.#freeBlock(joined);
    this.#freeSpare(pool.heap);
    this.#spares[pool.heap] = joined;
  }
}

const allocators = new WeakMap<HandleRecord, SubAllocator>();

export function subAllocatorOf(device: HandleRecord<'Device'>): SubAllocator {
  let allocator = allocators.get(device);
  if (allocator === undefined) allocators.set(device, (allocator = new SubAllocator(device)));
  return allocator;
}

/** What `allocateBuffer` and `allocateImage` hold now, by the index of its heap. */
export function memoryUsage(device: Device): HeapUsage[] {
  const record = checking('memoryUsage', () => liveRecord(device, DeviceKind, 'device'));
  record.state.running.poll();
  return subAllocatorOf(record).heaps.usage.map((usage) => ({ ...usage }));
}
