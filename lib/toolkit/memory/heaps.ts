import { hasProperties2 } from '../../objects/device/device.js';
import { offeredExtensions } from '../../objects/instance/physical-device.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';

/** What `allocateBuffer` and `allocateImage` hold in one heap. */
export interface HeapUsage {
  /** The driver's allocations, shared or not. */
  blocks: number;
  resources: number;
  usedBytes: number;
  reservedBytes: number;
}

const BUDGET = 'PhysicalDeviceMemoryBudgetPropertiesEXT';

/** The accounts of a device's heaps. */
export class Heaps {
  readonly usage: readonly HeapUsage[];
  readonly #device: HandleRecord<'Device'>;
  readonly #hasBudget: boolean;

  constructor(device: HandleRecord<'Device'>) {
    const { memory, physicalDevice } = device.state;
    this.usage = memory.memoryHeaps.map(() => ({ blocks: 0, resources: 0, usedBytes: 0, reservedBytes: 0 }));
    this.#device = device;
    // What a physical device offers can be asked of it without being enabled.
    this.#hasBudget =
      hasProperties2(scopeOf(device)) && offeredExtensions(physicalDevice).includes('VK_EXT_memory_budget');
  }

  sizeOf(heap: number): number {
    return Number(this.#device.state.memory.memoryHeaps[heap].size);
  }

  /** How much more can be allocated before the driver starts to fail or to move memory out. */
  roomIn(heap: number): number {
    const room = this.sizeOf(heap) - this.usage[heap].reservedBytes;
    if (!this.#hasBudget) return room;
    const { heapBudget, heapUsage } = this.#device.state.physicalDevice.getMemoryProperties2([BUDGET]).next[BUDGET];
    // Some drivers give no figure.
    return heapBudget[heap] > 0 ? Math.min(room, heapBudget[heap] - heapUsage[heap]) : room;
  }
}
