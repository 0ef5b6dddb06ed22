import type { Buffer } from '../../generated/handles.js';
import { readIndirect } from '../arguments/buffer-arguments.js';
import { bufferAccess, type Access } from '../recording/accesses.js';

import { checkOptions, checkSignal } from '../../runtime/values/structs.js';

import { mapList } from '../../runtime/values/lists.js';

import { Fault } from '../../runtime/fault.js';

import { checkInteger } from '../../runtime/values/numbers.js';

import type { HandleRecord } from '../../runtime/record.js';

type Extent = number | readonly number[];

/**
 * A number, or up to three for x, y and z. Threads are rounded up to whole groups. With `indirect`, the counts of
 * groups are three 32-bit integers in that buffer.
 */
export type KernelSize =
  | { threads: Extent; groups?: undefined; indirect?: undefined }
  | { groups: Extent; threads?: undefined; indirect?: undefined }
  | {
      indirect: Buffer | { readonly buffer: Buffer };
      offset?: number | bigint;
      threads?: undefined;
      groups?: undefined;
    };

export interface DispatchSize {
  x: number;
  y: number;
  z: number;
  /** For an indirect dispatch. */
  buffer: HandleRecord<'Buffer'> | null;
  offset: number;
  indirect: Access | null;
  signal: AbortSignal | undefined;
}

interface Shape {
  readonly signature: { readonly device: HandleRecord<'Device'> };
  /** The shader's, as far as that is known. */
  readonly workgroupSize: readonly (number | undefined)[];
  readonly mostGroups: readonly number[];
}

function groupsIn(
  value: unknown,
  axis: number,
  isThreads: boolean,
  { workgroupSize, mostGroups }: Shape,
  isInList: boolean,
): number {
  const path = isThreads ? 'size.threads' : 'size.groups';
  const count = checkInteger(value, 0, Number.MAX_SAFE_INTEGER, path, isInList ? axis : undefined);
  const each = isThreads ? workgroupSize[axis] : 1;
  if (!each) throw new Fault('type', 'cannot be used, since the shader computes its workgroup size. Give groups', path);
  const needed = Math.ceil(count / each);
  if (needed <= mostGroups[axis]) return needed;
  const problem = `needs ${needed} groups in ${'xyz'[axis]}, over the device's maxComputeWorkGroupCount, ${mostGroups[axis]}`;
  throw new Fault('range', `${problem}. Use larger groups, another dimension, or several runs`, path);
}

function readCounts(size: DispatchSize, extent: unknown, isThreads: boolean, shape: Shape): void {
  const path = isThreads ? 'size.threads' : 'size.groups';
  const counts = Array.isArray(extent) ? (extent as unknown[]) : mapList(extent, path, 'Uint32Array', (count) => count);
  if (counts.length < 1 || counts.length > 3)
    throw new Fault('range', `must have 1 to 3 numbers, but has ${counts.length}`, path);
  size.x = groupsIn(counts[0], 0, isThreads, shape, true);
  if (counts.length > 1) size.y = groupsIn(counts[1], 1, isThreads, shape, true);
  if (counts.length > 2) size.z = groupsIn(counts[2], 2, isThreads, shape, true);
}

const OF_RECORD = ['threads', 'groups', 'indirect', 'offset'] as const;
const OF_RUN = [...OF_RECORD, 'signal'] as const;

export function readSize(value: unknown, shape: Shape, takesSignal: boolean): DispatchSize {
  const { threads, groups, indirect, offset, signal } = checkOptions(value, 'size', takesSignal ? OF_RUN : OF_RECORD);
  const size: DispatchSize = {
    x: 1,
    y: 1,
    z: 1,
    buffer: null,
    offset: 0,
    indirect: null,
    signal: checkSignal(signal ?? undefined),
  };
  const extent = threads ?? groups ?? null;
  if ((extent === null) === ((indirect ?? null) === null) || ((threads ?? null) !== null && (groups ?? null) !== null))
    throw new Fault('type', 'must have either threads or groups, or else indirect', 'size');
  if (extent === null) {
    [size.buffer, size.offset] = readIndirect(shape.signature.device, indirect, offset, 12, 'size');
    size.indirect = bufferAccess(size.buffer, size.offset, 12, false);
  } else if ((offset ?? null) !== null) throw new Fault('type', 'goes only with indirect. Leave it out', 'size.offset');
  else if (typeof extent === 'object') readCounts(size, extent, extent === threads, shape);
  else size.x = groupsIn(extent, 0, extent === threads, shape, false);
  return size;
}
