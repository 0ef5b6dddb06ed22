import { COUNT, MATRIX_SIDE, SUBMITS } from './contestants/protocol.js';
import { BURST, CHAIN, DRAWS, SIZES, TEXTURE_SIDE } from './contestants/tasks.js';
import { TRACE_STEPS } from './contestants/trace.js';

/** `seasoned` is this package after much other use, and `earlier` is the commit that `--against` names. */
export type Contestant = 'c' | 'ours' | 'seasoned' | 'earlier' | 'nvk' | 'dawn' | 'vma';

export interface WorkloadRow {
  readonly name: string;
  readonly label: string;
  /** The program that has it. The tasks have none in C. */
  readonly program: 'basics' | 'renderer' | 'jobs' | 'tasks';
  readonly drivers: readonly string[];
  /** Operations in one run, by which its time is divided. */
  readonly operations: number;
  /** Runs in one sample. */
  readonly repeats: number;
  /** Who else runs it. A job's targets are over the first of these. */
  readonly rivals: readonly Contestant[];
  /** Whether it counts towards the mean of single calls. */
  readonly isSingleCall?: boolean;
  /** The most that our time may be over C's on RADV. */
  readonly overC?: number;
  /** The same for a job, over its peer's time and peak bytes. */
  readonly overPeer?: number;
  readonly peakOverPeer?: number;
}

/** The other targets: each row beside an earlier commit, and loading beside nvk. */
export const TARGETS = { overEarlier: 1.1, loadingOverNvk: 1 / 3 };

const USUAL = ['c', 'seasoned'] as const;
const each = { operations: COUNT, repeats: 20, rivals: USUAL } as const;
const once = { operations: 1, repeats: 1, rivals: USUAL } as const;
const basic = {
  ...each,
  program: 'basics',
  drivers: ['radv', 'lavapipe22', 'swiftshader'],
  rivals: [...USUAL, 'nvk'],
} as const;
const copy = { ...once, program: 'basics', drivers: ['lavapipe22', 'swiftshader'] } as const;
const rendering = { ...each, program: 'renderer', drivers: ['radv', 'lavapipe22'], repeats: 10 } as const;
const single = { ...rendering, isSingleCall: true } as const;

export const WORKLOADS: readonly WorkloadRow[] = [
  { ...rendering, ...once, name: 'cmd.scene', label: 'A scene of 10,000 draws', repeats: 2, overC: 1.5 },
  { ...single, name: 'allocateMixed', label: 'Allocate three sets of different layouts' },
  { ...single, name: 'allocateVariable', label: 'Allocate a set with a variable count', drivers: ['radv'] },
  { ...single, name: 'writeMaterial', label: 'Write a uniform buffer and a texture' },
  { ...single, name: 'writeArray', label: 'Write an array of 16 textures' },
  { ...single, name: 'writeTemplate', label: 'Write a buffer and a texture by template' },
  { ...single, name: 'cmd.pushDescriptors', label: 'Push a buffer and a texture' },
  { ...single, name: 'cmd.dynamicOffset', label: 'Bind a set with a dynamic offset' },
  { ...single, name: 'cmd.pushView', label: 'Push 64 bytes of constants from a DataView' },
  { ...single, name: 'cmd.viewport', label: 'Set a viewport and a scissor' },
  { ...single, name: 'cmd.barrier', label: 'An image barrier' },
  { ...single, name: 'cmd.barrier2', label: 'An image barrier with 64-bit flags' },
  { ...single, name: 'cmd.copyBuffer', label: 'Copy a buffer' },
  { ...single, name: 'cmd.copyToImage', label: 'Copy a buffer to an image', repeats: 2 },
  { ...single, name: 'cmd.rendering', label: 'Begin and end rendering', repeats: 2 },
  { ...single, name: 'view', label: 'Create and destroy an image view' },
  { ...single, name: 'submit', label: 'Submit a command buffer', operations: SUBMITS, repeats: 2 },
  { ...rendering, name: 'commandBuffers', label: 'Allocate and free four command buffers', repeats: 2 },
  { ...rendering, name: 'allocatorFrame', label: 'DescriptorAllocator: 1,000 sets and a reset, for each' },
  { ...basic, name: 'allocateOne', label: 'Allocate one set' },
  { ...basic, name: 'allocateBatch', label: 'Allocate 1,000 sets at once, for each' },
  { ...basic, name: 'allocator', label: 'DescriptorAllocator: allocate, release', rivals: USUAL },
  // lavapipe 25 maps memory for each set, which makes C slow there.
  {
    ...basic,
    name: 'allocator',
    label: 'DescriptorAllocator: allocate, release',
    rivals: USUAL,
    drivers: ['lavapipe25'],
    repeats: 2,
  },
  { ...basic, name: 'update', label: 'Update two buffer descriptors' },
  { ...basic, name: 'commandBuffer', label: 'Allocate and free a command buffer' },
  { ...basic, name: 'pool', label: 'Create and destroy a pool', drivers: copy.drivers },
  { ...basic, name: 'record', label: 'Record bind, push constants, dispatch' },
  {
    ...copy,
    name: 'frame',
    label: 'A frame of 1,000 dispatches',
    drivers: [...copy.drivers, 'lavapipe25'],
    rivals: [...USUAL, 'nvk', 'dawn'],
  },
  { ...copy, name: 'write', label: 'Write 64 MiB' },
  { ...copy, name: 'read', label: 'Read 64 MiB' },
];

const kernel = { ...once, program: 'jobs', drivers: ['swiftshader', 'lavapipe25'], rivals: ['dawn', 'c'] } as const;
const job = { ...kernel, rivals: ['c'] } as const;
const traced = {
  ...once,
  program: 'jobs',
  drivers: ['radv'],
  rivals: ['vma'],
  operations: TRACE_STEPS,
  overPeer: 2,
  peakOverPeer: 1.1,
} as const;

export const JOBS: readonly WorkloadRow[] = [
  { ...kernel, name: 'smallKernel', label: '`kernel.run` on 1,024 floats', repeats: 100, overPeer: 1 },
  { ...kernel, name: 'largeKernel', label: '`kernel.run` on 16 MiB', overPeer: 0.6 },
  { ...job, name: 'upload', label: 'Upload 64 MiB' },
  { ...job, name: 'download', label: 'Download 64 MiB' },
  { ...job, name: 'matrixProduct', label: `A product of matrices, ${MATRIX_SIDE} on a side` },
  { ...traced, name: 'spans', label: 'Free and sub-allocate a range' },
  { ...traced, name: 'buffers', label: 'Destroy and allocate a buffer' },
];

const task = { ...once, program: 'tasks', drivers: ['radv'], rivals: ['dawn'], overPeer: 1 } as const;
const chain = { ...task, operations: CHAIN, repeats: 20 } as const;
const SIZED_TASKS = { upload: ['Upload', 0.75], download: ['Download', 0.5], run: ['`kernel.run` on', 1] } as const;

/** What a user waits for, beside Dawn. */
export const TASKS: readonly WorkloadRow[] = [
  { ...task, name: 'startCached', label: "From a process's start to a kernel's result", overPeer: 1.5 },
  { ...task, name: 'startNew', label: 'The same with GLSL that is new', overPeer: 3 },
  ...Object.entries(SIZED_TASKS).flatMap(([job, [verb, overSmall]]) =>
    Object.entries(SIZES).flatMap(([text, size]): WorkloadRow[] => {
      const [name, label, isSmall] = [`${job}${size}`, `${verb} ${text}`, size === SIZES['256 B']];
      const awaited = {
        ...task,
        name,
        label,
        repeats: isSmall ? 100 : size < 2 ** 20 ? 20 : 1,
        overPeer: isSmall ? overSmall : 1,
      };
      const burst = {
        ...task,
        name: `${name}Burst`,
        label: `${label}, in a burst`,
        operations: BURST,
        repeats: isSmall ? 3 : 1,
      };
      return size < 2 ** 20 ? [awaited, burst] : [awaited];
    }),
  ),
  { ...task, name: 'texture', label: `Upload an image, ${TEXTURE_SIDE} on a side`, repeats: 2 },
  { ...chain, name: 'chainByName', label: 'A dispatch of a chain, by name', overPeer: 0.2 },
  { ...chain, name: 'chainBound', label: 'The same, bound', overPeer: 0.5 },
  { ...chain, name: 'chainReplayed', label: 'The same, in a sequence', overPeer: 0.1 },
  {
    ...task,
    name: 'draw',
    label: '`pass.draw` with a material, a mesh and a matrix',
    operations: DRAWS,
    overPeer: 0.25,
  },
];

/** What the test kit measures, beside C alone. */
export const KIT_WORKLOADS: readonly WorkloadRow[] = [...WORKLOADS, ...JOBS]
  .filter(({ name, program, rivals }) => name === 'frame' || (program === 'jobs' && rivals.includes('c')))
  .map((row) => ({ ...row, rivals: ['c'] }));

/** A machine without the test beds runs the basics on its own driver. */
export function workloadsFor(driver: string, all: readonly WorkloadRow[]): WorkloadRow[] {
  return all.filter(({ drivers }) => drivers.includes(driver === 'system' ? 'swiftshader' : driver));
}

/** ns for each operation: one sample a round for each contestant that ran. */
export type Samples = Partial<Record<Contestant, number[]>>;

export type MeasuredRow = WorkloadRow & { samples: Samples; peaks: Partial<Record<Contestant, number>> };

export interface DriverResults {
  readonly driver: string;
  readonly rows: readonly MeasuredRow[];
}
