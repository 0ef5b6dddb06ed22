import { BufferCreateFlags, BufferUsageFlags, Format, FormatFeatureFlags } from '../../generated/enums.js';
import { BufferKind } from '../../generated/ids.js';
import { BufferUsageFlags2CreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import type { HandleRecord } from '../../runtime/record.js';
import { hasChain } from '../../runtime/values/chains.js';
import { deviceState } from '../device/device.js';
import { brokenIn } from '../device/mistakes.js';
import { featuresOf } from '../device/properties.js';
import { releaseKept } from '../device/retainer.js';
import type { Backing } from './backing.js';

export interface BufferState {
  readonly size: number;
  readonly flags: number;
  readonly isSparse: boolean;
  /** The first 31 bits. */
  readonly usage: number;
  /** Null until it is bound. */
  memory: HandleRecord<'DeviceMemory'> | null;
  memoryOffset: number;
  /** False only if it is known to lack the memory that it needs. */
  isBound: boolean;
  backing: Backing | null;
}

declare module '../../runtime/record.js' {
  interface States {
    Buffer: BufferState;
    BufferView: { readonly buffer: HandleRecord<'Buffer'>; readonly format: Format };
  }
}

defineBehaviour(BufferKind, {
  afterRelease(record) {
    releaseKept(record);
    record.state.backing?.noteReleased();
  },
});

/** @after vkCreateBuffer */
export function noteBuffer(
  made: HandleRecord<'Buffer'>,
  createInfo: At<'BufferCreateInfo'>,
  flags: number,
  size: number,
  usage: number,
): void {
  const isSparse = (flags & BufferCreateFlags.SPARSE_BINDING) !== 0;
  const wide = BufferUsageFlags2CreateInfoReader.find(createInfo);
  made.state = {
    size,
    flags,
    isSparse,
    usage: wide === 0 ? usage | 0 : Number(BigInt.asUintN(31, BufferUsageFlags2CreateInfoReader.usage(wide))),
    memory: null,
    memoryOffset: 0,
    isBound: isSparse,
    backing: null,
  };
}

const TEXEL_USES = [
  [BufferUsageFlags.UNIFORM_TEXEL_BUFFER, FormatFeatureFlags.UNIFORM_TEXEL_BUFFER, 'format-08778'],
  [BufferUsageFlags.STORAGE_TEXEL_BUFFER, FormatFeatureFlags.STORAGE_TEXEL_BUFFER, 'format-08779'],
] as const;

/** @before vkCreateBufferView @safety */
export function checkTexelFormat(
  owner: string,
  createInfo: At<'BufferViewCreateInfo'>,
  buffer: HandleRecord<'Buffer'>,
  format: Format,
): void {
  const { bufferFeatures } = featuresOf(deviceState(buffer), format);
  const lacked = TEXEL_USES.filter(([, feature]) => !(bufferFeatures & feature));
  // Where a chain gives the usage, the format must still serve one of the two.
  const usage = hasChain(createInfo) ? 0 : buffer.state.usage;
  const use = lacked.find(([bit]) => usage & bit) ?? (lacked.length === TEXEL_USES.length ? lacked[0] : undefined);
  if (use === undefined) return;
  const problem = `is ${Format[format]}, which the device does not support as ${BufferUsageFlags[use[0]]}`;
  throw brokenIn(owner, use[2], 'createInfo.format', `${problem}. Choose a format with getFormatProperties`);
}

/** @after vkCreateBufferView */
export function noteBufferView(made: HandleRecord<'BufferView'>, buffer: HandleRecord<'Buffer'>, format: Format): void {
  made.state = { buffer, format };
}
