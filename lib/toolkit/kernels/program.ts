// From a kernel's source to its pipeline.
import { ShaderStageFlags } from '../../generated/enums.js';
import { afterCleanUp } from '../../runtime/fault.js';
import { subgroupOptions } from './subgroups.js';
import { specialize } from '../shaders/constants.js';
import { optional } from '../../runtime/values/structs.js';
import { readShader } from '../shaders/shader.js';
import { deviceOf } from '../../objects/device/device.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { ComputePipelineCreateInfo } from '../../generated/structs.js';
import { SHADER_OPTIONS } from '../../glsl/compile.js';
import { findEntry, interfaceOf, nameForDebugging, PIPELINE_OPTIONS, readPipelineCache } from '../arguments/stages.js';
import type { Signature } from '../arguments/signature.js';
import type { ShaderLayouts } from '../shaders/pipeline-layout.js';
import type { Pipeline, PipelineCache, ShaderModule } from '../../generated/handles.js';

export interface KernelProgram {
  readonly pipeline: Pipeline;
  readonly layouts: ShaderLayouts;
  readonly signature: Signature;
  readonly workgroupSize: readonly (number | undefined)[];
  readonly mostGroups: readonly number[];
  readonly label: string | undefined;
}

export const KERNEL_OPTIONS = [
  'entry',
  'subgroupSize',
  'fullSubgroups',
  ...PIPELINE_OPTIONS,
  ...SHADER_OPTIONS,
] as const;

export type GivenKernelOptions = Record<(typeof KERNEL_OPTIONS)[number], unknown>;

/** All but the pipeline, whose making is the slow part. One of its two functions must be called. */
interface PlannedProgram {
  readonly cache: PipelineCache | null;
  readonly createInfo: ComputePipelineCreateInfo;
  finish(pipeline: Pipeline): KernelProgram;
  abandon(): void;
}

export function planProgram(queue: HandleRecord<'Queue'>, code: unknown, given: GivenKernelOptions): PlannedProgram {
  const device = deviceOf(queue);
  const shader = readShader(code, 'source');
  const entry = findEntry(shader, 'COMPUTE', optional(given.entry, 'string', 'options.entry'), 'source');
  const [label, cache] = [
    optional(given.label, 'string', 'options.label'),
    readPipelineCache(given.pipelineCache, device),
  ];
  const { info: specializationInfo, valueOf } = specialize([shader], given.constants);
  const workgroupSize = entry.workgroupSize?.map(valueOf) ?? [];
  const subgroups = subgroupOptions(device, given.subgroupSize, given.fullSubgroups, workgroupSize);
  const { signature, layouts } = interfaceOf(
    queue,
    [{ shader, entry, owner: 'the shader' }],
    valueOf,
    given.arrayLengths,
  );
  let module: ShaderModule;
  try {
    module = device.object.createShaderModule({ code: shader.code });
  } catch (error) {
    throw afterCleanUp(error, () => layouts.destroy());
  }
  const stage = { stage: ShaderStageFlags.COMPUTE, module, name: entry.name, specializationInfo, ...subgroups };
  return {
    cache,
    createInfo: { layout: layouts.layout, stage },
    finish(pipeline): KernelProgram {
      module.destroy();
      nameForDebugging(pipeline, label);
      return {
        pipeline,
        layouts,
        signature,
        workgroupSize,
        mostGroups: Array.from(device.state.limits.maxComputeWorkGroupCount),
        label,
      };
    },
    abandon(): void {
      module.destroy();
      layouts.destroy();
    },
  };
}
