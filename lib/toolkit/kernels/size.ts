import { Fault } from '../../runtime/fault.js';
import { mapList } from '../../runtime/values/lists.js';
import { checkInteger } from '../../runtime/values/numbers.js';

type Extent = number | readonly number[];

/** A number, or up to three for x, y and z. Threads are rounded up to whole groups. */
export type KernelSize = { threads: Extent; groups?: undefined } | { groups: Extent; threads?: undefined };

function readExtent(value: unknown, path: string): number[] {
  const read = (count: unknown, name: string): number => checkInteger(count, 0, Number.MAX_SAFE_INTEGER, name);
  if (typeof value !== 'object') return [read(value, path), 1, 1];
  const counts = mapList(value, path, 'Uint32Array', read);
  if (counts.length < 1 || counts.length > 3)
    throw new Fault('range', `must have 1 to 3 numbers, but has ${counts.length}`, path);
  return [counts[0], counts[1] ?? 1, counts[2] ?? 1];
}

/** The counts of groups. `local` is the shader's workgroup size, as far as that is known. */
export function groupsFor(
  { threads, groups }: Record<'threads' | 'groups', unknown>,
  local: readonly (number | undefined)[],
  limits: ArrayLike<number>,
): number[] {
  if ((threads === undefined) === (groups === undefined))
    throw new Fault('type', 'must have either threads or groups', 'size');
  const path = threads === undefined ? 'size.groups' : 'size.threads';
  return readExtent(threads ?? groups, path).map((count, axis) => {
    const each = threads === undefined ? 1 : local.at(axis);
    if (!each)
      throw new Fault('type', 'cannot be used, since the shader computes its workgroup size. Give groups', path);
    const needed = Math.ceil(count / each);
    if (needed <= limits[axis]) return needed;
    const problem = `needs ${needed} groups in ${'xyz'[axis]}, over the device's maxComputeWorkGroupCount, ${limits[axis]}`;
    throw new Fault('range', `${problem}. Use larger groups, another dimension, or several runs`, path);
  });
}
