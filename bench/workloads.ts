import { COUNT } from './contestants/protocol.js';

export type Contestant = 'c' | 'ours' | 'seasoned' | 'nvk' | 'dawn';

export interface WorkloadRow {
  readonly name: string;
  readonly label: string;
  /** Operations in one run, by which its time is divided. */
  readonly operations: number;
  /** Runs in one sample. */
  readonly repeats: number;
  readonly peers: readonly Contestant[];
  /** The most that our time may be over C's, and the least that nvk's must be over ours. */
  readonly overC?: number;
  readonly underNvk?: number;
}

const fast = { operations: COUNT, repeats: 20, peers: ['nvk'] } as const;
const copy = { operations: 1, repeats: 1, peers: [], overC: 1.1 } as const;

export const WORKLOADS: readonly WorkloadRow[] = [
  { ...fast, name: 'allocateOne', label: 'Allocate one set', overC: 2, underNvk: 40 },
  { ...fast, name: 'allocateBatch', label: 'Allocate 1,000 sets at once, for each', overC: 1.5 },
  { ...fast, name: 'allocator', label: 'DescriptorAllocator: allocate, release', peers: [], overC: 1 },
  { ...fast, name: 'update', label: 'Update two buffer descriptors', underNvk: 40 },
  { ...fast, name: 'commandBuffer', label: 'Allocate and free a command buffer', underNvk: 30 },
  { ...fast, name: 'pool', label: 'Create and destroy a pool', underNvk: 20 },
  { ...fast, name: 'record', label: 'Record bind, push constants, dispatch', overC: 1.5 },
  {
    name: 'frame',
    label: 'A frame of 1,000 dispatches',
    operations: 1,
    repeats: 1,
    peers: ['nvk', 'dawn'],
    overC: 1.15,
  },
  { ...copy, name: 'write', label: 'Write 64 MiB' },
  { ...copy, name: 'read', label: 'Read 64 MiB' },
];

/** lavapipe 25 maps memory for each set, so it has a target of its own, and Dawn runs there. */
export const LAVAPIPE_25_WORKLOADS: readonly WorkloadRow[] = WORKLOADS.flatMap((row): WorkloadRow[] => {
  if (row.name === 'allocator') return [{ ...row, repeats: 2, overC: 1 / 100 }];
  return row.name === 'frame' ? [{ ...row, overC: undefined }] : [];
});

/** ns for each operation: one sample a round for each contestant that ran. */
export type Samples = Partial<Record<Contestant, number[]>>;

export interface DriverResults {
  readonly driver: string;
  readonly rows: readonly (WorkloadRow & { samples: Samples })[];
}
