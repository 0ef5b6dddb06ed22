import { isPlainObject } from '../shaders/pack.js';

import { deviceOf } from '../../objects/device/device.js';

import type { Bytes } from '../../runtime/values/bytes.js';

import type { Queue } from '../../generated/classes/queue.js';

import { readOptions } from '../../runtime/values/structs.js';

import { KERNEL_OPTIONS, planProgram, type GivenKernelOptions } from './program.js';

import { QueueFlags } from '../../generated/enums.js';

import { queueFlagsOf } from '../../objects/device/queue.js';

import { QueueKind } from '../../generated/ids.js';

import { liveRecord } from '../../runtime/values/handles.js';

import { RECORD, type HandleRecord } from '../../runtime/record.js';

import { afterCleanUp, broken, checking, toError } from '../../runtime/fault.js';

import type { Binder } from '../arguments/binder.js';

import { Dispatcher } from './dispatcher.js';

import type { CommandBuffer } from '../../generated/classes/command-buffer.js';

import type { KernelSize } from './size.js';

import type { DescriptorSetLayout, Pipeline, PipelineLayout } from '../../generated/handles.js';

import { compileGlsl, compileGlslAsync, type GivenShaderOptions, type ShaderOptions } from '../../glsl/compile.js';

import { checkNoDefines, isGlsl, type Arguments, type PipelineOptions, type Unbound } from '../arguments/stages.js';

export interface KernelOptions extends PipelineOptions, Partial<Pick<ShaderOptions, 'stage'>> {
  /** For SPIR-V with several entry points. */
  entry?: string;
  /** How many threads a subgroup has. `'varying'` leaves that to the driver, for each dispatch. */
  subgroupSize?: number | 'varying';
  /** Whether every subgroup must be full. */
  fullSubgroups?: boolean;
}

/**
 * A compute shader that is called like a function. Its arguments go by the shader's own names, and are checked against
 * the shader whatever `Args` says.
 */
export interface Kernel<Args extends object = object> extends Disposable {
  readonly pipeline: Pipeline;
  readonly layout: PipelineLayout;
  readonly setLayouts: readonly DescriptorSetLayout[];
  /** Dispatches it. Bytes are read now, and get their result before the promise resolves. */
  run(args: Arguments<Args>, size: KernelSize & { signal?: AbortSignal }): Promise<void>;
  /** Records the dispatch, and any barrier that it needs. It leaves its own pipeline and sets bound. */
  record(commandBuffer: CommandBuffer, args: Arguments<Args>, size: KernelSize): void;
  /** A kernel with these arguments fixed, which takes the rest. It ends with this one's pipeline. */
  bind<Bound extends Partial<Args>>(args: Bound): Kernel<Unbound<Args, Bound>>;
  /** Destroys its objects, as soon as no run is pending. Calling it again does nothing. */
  destroy(): void;
}

function kernelFor<Args extends object>(dispatcher: Dispatcher, binder: Binder): Kernel<Args> {
  const { pipeline, layouts } = dispatcher.program;
  const destroy = (): void => (binder === dispatcher.binder ? dispatcher.destroy() : binder.destroy());
  return {
    pipeline,
    layout: layouts.layout,
    setLayouts: [...layouts.setLayouts],
    run: (args, size) => dispatcher.run(binder, args, size),
    record: (commandBuffer, args, size) => dispatcher.record(binder, commandBuffer, args, size),
    bind: (args) =>
      checking('kernel.bind', () => {
        dispatcher.checkAlive(binder);
        return kernelFor(dispatcher, binder.bind(args));
      }),
    destroy,
    [Symbol.dispose]: destroy,
  };
}

function computeQueue(queue: unknown): HandleRecord<'Queue'> {
  const record = liveRecord(queue, QueueKind, 'queue');
  if (queueFlagsOf(record) & QueueFlags.COMPUTE) return record;
  throw broken('queue', 'cannot compute. Use one of a family with COMPUTE');
}

/** Returns the options, and those for the compiler if the source needs one. */
function readKernelOptions(
  queue: unknown,
  source: unknown,
  options: unknown,
): [GivenKernelOptions, GivenShaderOptions | undefined] {
  computeQueue(queue);
  const given = readOptions(options, 'options', KERNEL_OPTIONS);
  if (isGlsl(source, 'source')) return [given, { ...given, stage: given.stage ?? 'compute' }];
  checkNoDefines(given.defines);
  return [given, undefined];
}

function assemble<Args extends object>(
  queue: unknown,
  planned: ReturnType<typeof planProgram>,
  make: () => Pipeline,
): Kernel<Args> {
  let pipeline: Pipeline | undefined;
  try {
    pipeline = make();
    const dispatcher = new Dispatcher(computeQueue(queue), planned.finish(pipeline));
    return kernelFor(dispatcher, dispatcher.binder);
  } catch (error) {
    throw afterCleanUp(error, () => {
      pipeline?.destroy();
      planned.abandon();
    });
  }
}

/** Makes a kernel from GLSL as a string, or SPIR-V as bytes. */
export function createKernel<Args extends object = object>(
  queue: Queue,
  source: string | Bytes,
  options?: KernelOptions | null,
): Kernel<Args> {
  return checking('createKernel', () => {
    const [given, forCompiler] = readKernelOptions(queue, source, options);
    const code = forCompiler ? compileGlsl('createKernel', source, forCompiler) : source;
    const planned = planProgram(computeQueue(queue), code, given);
    return assemble(
      queue,
      planned,
      () => deviceOf(queue[RECORD]).object.createComputePipelines(planned.cache, [planned.createInfo])[0],
    );
  });
}

/** The same, but it compiles the source and the pipeline off the event loop. */
export async function createKernelAsync<Args extends object = object>(
  queue: Queue,
  source: string | Bytes,
  options?: KernelOptions | null,
): Promise<Kernel<Args>> {
  try {
    const [given, forCompiler] = readKernelOptions(queue, source, options);
    // The caller may change them meanwhile.
    if (isPlainObject(given.constants)) given.constants = { ...given.constants };
    const code = forCompiler ? await compileGlslAsync('createKernelAsync', source, forCompiler) : source;
    const planned = planProgram(computeQueue(queue), code, given);
    const [pipeline] = await deviceOf(queue[RECORD])
      .object.createComputePipelinesAsync(planned.cache, [planned.createInfo])
      .catch((error: unknown) => {
        throw afterCleanUp(error, () => planned.abandon());
      });
    return assemble(queue, planned, () => pipeline);
  } catch (error) {
    throw toError(error, 'createKernelAsync');
  }
}
