import { PipelineCreateFlags } from '../../generated/enums.js';
import {
  PipelineBinaryInfoKHRReader,
  PipelineCreateFlags2CreateInfoReader,
  PipelineLibraryCreateInfoKHRReader,
  PipelineShaderStageCreateInfoReader,
  ShaderModuleCreateInfoReader,
} from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, locate } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { PipelineLayoutState } from '../descriptors/pipeline-layout.js';
import { driverHooks } from '../device/driver-hooks.js';
import { interfaceOf, type Part, type PipelineInterface } from './pipeline-interface.js';
import { checkHasModule } from './pipeline.js';
import type { Target } from './shaders/interface.js';
import { readModuleInfo } from './shaders/module.js';
import { checkStageCode, type Stage } from './stage.js';

declare module '../device/driver-hooks.js' {
  interface DriverHooks {
    /** Gives the driver the code in the form that it needs. */
    adaptStage(device: HandleRecord<'Device'>, at: StageAt, stage: Stage, layout: PipelineLayoutState | null): void;
  }
}

type StageAt = At<'PipelineShaderStageCreateInfo'>;

/** The part of creating a pipeline that is the same for every kind. */
export class PipelineStages {
  readonly isLibrary: boolean;
  readonly #device: HandleRecord<'Device'>;
  readonly #target: Target | null;
  readonly #flags: number;
  readonly #hasBinaries: boolean;
  readonly #owner: string;
  readonly #mayUseHeaps: boolean;

  /** `owner` is the C name of the create info. With descriptor heaps there is no layout. */
  constructor(
    device: HandleRecord<'Device'>,
    info: At<string>,
    owner: string,
    oldFlags: number,
    layout: PipelineLayoutState | undefined,
  ) {
    const [newFlags, binaries] = [
      PipelineCreateFlags2CreateInfoReader.find(info),
      PipelineBinaryInfoKHRReader.find(info),
    ];
    // The first bits of the two kinds of flags are the same.
    const flags = newFlags
      ? Number(BigInt.asUintN(32, PipelineCreateFlags2CreateInfoReader.flags(newFlags)))
      : oldFlags;
    const rule = `VUID-${owner}-layout-`;
    const vuids = {
      stage: `${rule}07988`,
      type: `${rule}07990`,
      count: `${rule}07991`,
      pushStage: `${rule}07987`,
      pushRange: `${rule}10069`,
    };
    this.isLibrary = (flags & PipelineCreateFlags.LIBRARY_KHR) !== 0;
    this.#device = device;
    this.#owner = owner;
    this.#mayUseHeaps = newFlags !== 0 && device.state.features.has('descriptorHeap');
    this.#target = layout ? { layout, vuids } : null;
    this.#flags = flags;
    this.#hasBinaries = binaries !== 0 && PipelineBinaryInfoKHRReader.binaryCount(binaries) > 0;
  }

  checkHasLayout(rule: string): void {
    if (this.#target !== null || this.#mayUseHeaps) return;
    throw broken('layout', 'is required', `VUID-${this.#owner}-${rule}`);
  }

  #stageAt(at: StageAt): Stage | undefined {
    if (this.#hasBinaries) return undefined;
    const Info = PipelineShaderStageCreateInfoReader;
    const [record, chained] = [Info.module(at), ShaderModuleCreateInfoReader.find(at)];
    const module = record ? record.state : chained && readModuleInfo(chained, 'next.ShaderModuleCreateInfo');
    if (!module) return undefined;
    return {
      stage: Info.stage(at),
      name: Info.name(at),
      module,
      specializationInfo: Info.specializationInfo(at),
      codePath: record ? 'module' : 'next.ShaderModuleCreateInfo.code',
      codeOwner: 'VkShaderModuleCreateInfo',
      nameVuid: 'VUID-VkPipelineShaderStageCreateInfo-pName-00707',
    };
  }

  read(at: StageAt, path: string, index?: number): Part {
    if (!this.#hasBinaries) checkHasModule(at, index === undefined ? path : `${path}[${index}]`);
    try {
      const stage = this.#stageAt(at);
      if (!stage) return { stages: PipelineShaderStageCreateInfoReader.stage(at), bindings: null };
      const part = checkStageCode(this.#device, stage, this.#target);
      driverHooks.adaptStage(this.#device, at, stage, this.#target?.layout ?? null);
      return part;
    } catch (error) {
      throw locate(error, path, index);
    }
  }

  readAll(stages: ArrayAt<StageAt>, count: number): Part[] {
    const { element } = PipelineShaderStageCreateInfoReader;
    return Array.from({ length: stages === 0 ? 0 : count }, (_, i) => this.read(element(stages, i), 'stages', i));
  }

  pipeline(parts: readonly Part[]): PipelineInterface {
    return interfaceOf(parts, this.#target?.layout ?? null, this.#flags);
  }
}

/** What the libraries bring, or null if that is not known of them all. */
export function libraryParts(info: At<'PipelineLibraryCreateInfoKHR'> | 0): Part[] | null {
  if (info === 0) return [];
  const { libraries, libraryCount } = PipelineLibraryCreateInfoKHRReader;
  const parts = Array.from({ length: libraryCount(info) }, (_, i) => {
    const library = recordIn(libraries(info), i);
    const part = library.state?.part;
    return part && { ...part, libraries: [library] };
  });
  return parts.every((part) => part !== undefined) ? parts : null;
}
