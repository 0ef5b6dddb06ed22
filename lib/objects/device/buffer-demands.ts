import { BufferUsageFlags } from '../../generated/enums.js';
import type { PhysicalDeviceLimits } from '../../generated/structs.js';

/** What a device asks of the uniform buffers, or of the storage buffers, in descriptors. */
export interface BufferDemands {
  readonly kind: 'Uniform' | 'Storage';
  readonly usage: number;
  readonly alignment: number;
  readonly mostBytes: number;
}

export function bufferDemands(limits: PhysicalDeviceLimits, kind: BufferDemands['kind']): BufferDemands {
  return {
    kind,
    usage: kind === 'Uniform' ? BufferUsageFlags.UNIFORM_BUFFER : BufferUsageFlags.STORAGE_BUFFER,
    alignment: limits[`min${kind}BufferOffsetAlignment`],
    mostBytes: limits[`max${kind}BufferRange`],
  };
}
