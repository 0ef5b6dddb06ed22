// What the checks that are generated from the registry's sentences ask about the device of the current call.
import { Format, IndexType } from '../../generated/enums.js';
import { QUEUES_OF_STAGES, STAGES_OF_ACCESSES } from '../../generated/small-tables.js';
import { call } from '../../runtime/frame.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { featuresInEitherTiling } from './properties.js';
import { askFor } from './requirements.js';
import type { HandleRecord } from '../../runtime/record.js';

const device = (): HandleRecord<'Device'> => call.scope!.root as HandleRecord<'Device'>;

export function hasFeature(name: string): boolean {
  return device().state.features.has(name);
}

export function hasExtension(name: string): boolean {
  return call.scope!.hasExtension(name);
}

function readLimit(id: number, name: string): number {
  const [providers, struct, member, part] = name.split(':');
  const members =
    struct === 'PhysicalDeviceLimits' ? device().state.limits : askFor(device(), [providers, struct, member, 0]);
  const value = (members as Record<string, unknown> | undefined)?.[member];
  return (device().state.statedLimits[id] = Number(
    part === '' ? value : (value as Record<string, unknown> | undefined)?.[part],
  ));
}

/** `name` says how to ask for it, and `id` where it is kept. NaN if the device does not have it. */
export function limitOf(id: number, name: string): number {
  return device().state.statedLimits[id] ?? readLimit(id, name);
}

/** What any image of a format could do, or all bits if that is not known. */
export function potentialFeatures(format: Format): number {
  if (format === Format.UNDEFINED || hasExtension('VK_EXT_image_drm_format_modifier')) return -1;
  return featuresInEitherTiling(device().state, format);
}

export function hasMemory(resource: HandleRecord<'Buffer'> | HandleRecord<'Image'>): boolean {
  return resource.state.isBound || isSharedWithNative(resource);
}

/** Whether `others` has one of the bits that the table gives for each of `bits`. */
function suitsEach(table: readonly number[], bits: number, others: number): boolean {
  for (let rest = bits & 0x7fffffff; rest !== 0; rest &= rest - 1) {
    const wanted = table[31 - Math.clz32(rest & -rest)];
    if ((wanted & others) === 0 && wanted !== -1) return false;
  }
  return true;
}

export function suitsStages(accesses: number, stages: number): boolean {
  return suitsEach(STAGES_OF_ACCESSES, accesses, stages);
}

export function suitsQueue(stages: number, queueFlags: number): boolean {
  return suitsEach(QUEUES_OF_STAGES, stages, queueFlags);
}

export function indexBytes(type: IndexType): number {
  return type === IndexType.UINT32 ? 4 : type === IndexType.UINT16 ? 2 : 1;
}

export function someIndex(count: number, holds: (index: number) => boolean): boolean {
  for (let i = 0; i < count; i++) if (holds(i)) return true;
  return false;
}
