import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import type { Queue } from '../../generated/classes/queue.js';
import { QueueFlags } from '../../generated/enums.js';
import type { DescriptorSetLayout, Pipeline, PipelineLayout } from '../../generated/handles.js';
import { QueueKind } from '../../generated/ids.js';
import type { ShaderOptions } from '../../glsl/compile.js';
import { deviceOf } from '../../objects/device/device.js';
import { queueFlagsOf } from '../../objects/device/queue.js';
import { afterCleanUp, broken, checking } from '../../runtime/fault.js';
import type { Bytes } from '../../runtime/values/bytes.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { Dispatcher } from './dispatcher.js';
import { createProgram } from './program.js';
import type { KernelSize } from './size.js';

export interface KernelOptions extends Partial<ShaderOptions> {
  /** Specialization constants by name or id, workgroup sizes too. */
  constants?: Readonly<Record<string, number | bigint | boolean | undefined>>;
  /** For SPIR-V with several entry points. */
  entry?: string;
  /** The most elements of each run-time array of descriptors. The default is 32, or what the device allows. */
  arrayLengths?: Readonly<Record<string, number>>;
}

/** Values by the shader's own names. The shader decides their types, so they are checked when the kernel is called. */
type KernelArguments = object | null;

/** A compute shader that is called like a function. */
export interface Kernel extends Disposable {
  readonly pipeline: Pipeline;
  readonly layout: PipelineLayout;
  readonly setLayouts: readonly DescriptorSetLayout[];
  /** Dispatches it. Bytes are read now, and get their result before the promise resolves. */
  run(args: KernelArguments, size: KernelSize & { signal?: AbortSignal }): Promise<void>;
  /** Records the dispatch and its barriers. It leaves its own pipeline and sets bound. */
  record(commandBuffer: CommandBuffer, args: KernelArguments, size: KernelSize): void;
  /** Destroys its objects, as soon as no run is pending. Calling it again does nothing. */
  destroy(): void;
}

/** Makes a kernel from GLSL as a string, or SPIR-V as bytes. */
export function createKernel(queue: Queue, source: string | Bytes, options?: KernelOptions | null): Kernel {
  return checking('createKernel', () => {
    const record = liveRecord(queue, QueueKind, 'queue');
    if (!(queueFlagsOf(record) & QueueFlags.COMPUTE))
      throw broken('queue', 'cannot compute. Use one of a family with COMPUTE');
    const program = createProgram(deviceOf(record), source, options);
    const { pipeline, layouts } = program;
    let dispatcher: Dispatcher;
    try {
      dispatcher = new Dispatcher(record, program);
    } catch (error) {
      throw afterCleanUp(error, () => [pipeline, layouts].forEach((each) => each.destroy()));
    }
    const destroy = (): void => dispatcher.destroy();
    return {
      pipeline,
      layout: layouts.layout,
      setLayouts: [...layouts.setLayouts],
      run: async (args, size): Promise<void> => dispatcher.run(args, size),
      record: (commandBuffer, args, size): void => dispatcher.record(commandBuffer, args, size),
      destroy,
      [Symbol.dispose]: destroy,
    };
  });
}
