import {
  ExternalMemoryHandleTypeFlags,
  ExternalMemoryHandleTypeFlagsNV,
  MemoryHeapFlags,
} from '../../../generated/enums.js';
import { DeviceKind, DeviceMemoryKind } from '../../../generated/ids.js';
import {
  ImportMemoryMetalHandleInfoEXTReader,
  ImportMemoryWin32HandleInfoKHRReader,
  ImportMemoryWin32HandleInfoNVReader,
  MemoryAllocateFlagsInfoReader,
} from '../../../generated/readers.js';
import type { At } from '../../../runtime/arena.js';
import { broken, rangeFault } from '../../../runtime/fault.js';
import { DestroyableHandle, nextSerial } from '../../../runtime/handle.js';
import { defineBehaviour, defineClass } from '../../../runtime/lifetime.js';
import { ofKind, RECORD, type HandleRecord } from '../../../runtime/record.js';
import type { Bytes } from '../../../runtime/values/bytes.js';
import { hasChain } from '../../../runtime/values/chains.js';
import { hasExtension } from '../../device/stated-facts.js';
import { waitForDestroyed } from '../../device/waiting.js';
import { Mapping } from './mapping.js';
import { transfer, wholeOf } from './transfer.js';

/** `VkDeviceMemory`, from Vulkan 1.0. {@link https://docs.vulkan.org/refpages/latest/refpages/source/VkDeviceMemory.html} */
export class DeviceMemory extends DestroyableHandle {
  /** @internal */
  declare [RECORD]: HandleRecord<'DeviceMemory'>;

  private constructor() {
    super();
  }

  static {
    defineClass(DeviceMemoryKind, DeviceMemory.prototype, function (record) {
      this.serial = nextSerial();
      this[RECORD] = record;
    });
  }

  /** Copies `data` into host-visible memory, and flushes it if the memory type needs that. */
  write(data: Bytes, offset?: number | bigint): void {
    transfer('write', data, offset, () => wholeOf(this));
  }

  /** Fills `target` from host-visible memory, invalidating it first if the memory type needs that. */
  read<Target extends Bytes>(target: Target, offset?: number | bigint): Target {
    transfer('read', target, offset, () => wholeOf(this));
    return target;
  }
}

defineBehaviour(DeviceMemoryKind, {
  beforeDestroy: ({ state }) => state.closeView(),
  afterDestroy(record) {
    ofKind(record.links.parent, DeviceKind).state.allocationCount--;
  },
});

const { D3D11_TEXTURE, D3D11_TEXTURE_KMT, D3D12_RESOURCE, MTLTEXTURE_EXT } = ExternalMemoryHandleTypeFlags;
const NV_TEXTURES = ExternalMemoryHandleTypeFlagsNV.D3D11_IMAGE_NV | ExternalMemoryHandleTypeFlagsNV.D3D11_IMAGE_KMT_NV;

/** Whether it imports a texture of Direct3D or Metal, which has a size of its own that Vulkan does not tell. */
function ignoresSize(allocateInfo: At<'MemoryAllocateInfo'>): boolean {
  const [Win32, Metal, Nv] = [
    ImportMemoryWin32HandleInfoKHRReader,
    ImportMemoryMetalHandleInfoEXTReader,
    ImportMemoryWin32HandleInfoNVReader,
  ];
  const [win32, metal, nv] = [Win32.find(allocateInfo), Metal.find(allocateInfo), Nv.find(allocateInfo)];
  const types = (win32 && Win32.handleType(win32)) | (metal && Metal.handleType(metal));
  return (
    ((types & (D3D11_TEXTURE | D3D11_TEXTURE_KMT | D3D12_RESOURCE | MTLTEXTURE_EXT)) |
      ((nv && Nv.handleType(nv)) & NV_TEXTURES)) !==
    0
  );
}

/** @before vkAllocateMemory */
export function checkMemoryAllocation(
  device: HandleRecord<'Device'>,
  allocateInfo: At<'MemoryAllocateInfo'>,
  allocationSize: number,
  memoryTypeIndex: number,
): void {
  const { memoryTypes } = device.state.memory;
  if (memoryTypeIndex >= memoryTypes.length) {
    const problem = `is ${memoryTypeIndex}, but the device has ${memoryTypes.length} memory types`;
    throw broken('allocateInfo.memoryTypeIndex', problem, 'VUID-vkAllocateMemory-pAllocateInfo-01714');
  }
  if (allocationSize === 0 && !hasChain(allocateInfo))
    throw broken(
      'allocateInfo.allocationSize',
      'is 0. Make it 1 or more',
      'VUID-VkMemoryAllocateInfo-allocationSize-07897',
    );
  // Drivers add their alignment to the size, which would wrap around to a small one.
  if (allocationSize === Infinity && !ignoresSize(allocateInfo))
    throw rangeFault('a size below 2^53', allocationSize, 'allocateInfo.allocationSize');
}

/** @after vkAllocateMemory */
export function noteMemory(
  device: HandleRecord<'Device'>,
  made: HandleRecord<'DeviceMemory'>,
  allocateInfo: At<'MemoryAllocateInfo'>,
  allocationSize: number,
  memoryTypeIndex: number,
): void {
  const { memoryTypes, memoryHeaps } = device.state.memory;
  const { propertyFlags, heapIndex } = memoryTypes[memoryTypeIndex];
  const isTileMemory = (memoryHeaps[heapIndex].flags & MemoryHeapFlags.TILE_MEMORY_QCOM) !== 0;
  made.state = new Mapping(made, ignoresSize(allocateInfo) ? Infinity : allocationSize, propertyFlags, isTileMemory);
  const flags = MemoryAllocateFlagsInfoReader.find(allocateInfo);
  if (!hasExtension('VK_EXT_buffer_device_address'))
    made.state.allocateFlags = flags && MemoryAllocateFlagsInfoReader.flags(flags);
  device.state.allocationCount++;
}

/** @before vkAllocateMemory @safety */
export function checkAllocationCount(device: HandleRecord<'Device'>): void {
  const limit = device.state.limits.maxMemoryAllocationCount;
  // Memory that was freed while work used it still counts.
  if (device.state.allocationCount >= limit) waitForDestroyed(device);
  if (device.state.allocationCount < limit) return;
  const problem = `the device has all its ${limit} allocations (maxMemoryAllocationCount). Put several resources in one, as allocateBuffer does`;
  throw broken('', problem, 'VUID-vkAllocateMemory-maxMemoryAllocationCount-04101');
}
