import { ShaderStageFlags } from '../../generated/enums.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import type { At } from '../../runtime/arena.js';
import { quote } from '../../runtime/describe.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { mayHaveDeadCode, usesOf, type EntryPoint, type SpirvModule } from '../../spirv/module.js';
import { viewTypeFor } from '../resources/image-view.js';
import type { Part } from './pipeline-interface.js';
import { checkCapabilities, checkExtensions, checkFloatAtomics } from './shaders/capabilities.js';
import { checkDialect, checkUniforms } from './shaders/dialects.js';
import { checkInterface, type Target } from './shaders/interface.js';
import { checkLocations } from './shaders/locations.js';
import { readSpecialization } from './shaders/specialization.js';
import { checkArrayLengths, checkSharedMemory } from './shaders/storage.js';
import { checkUnformattedReads } from './shaders/unformatted-reads.js';
import { checkWorkgroup } from './shaders/workgroup.js';

/** A stage of a pipeline, or a shader object. */
export interface Stage {
  readonly stage: number;
  readonly name: string;
  readonly module: SpirvModule;
  readonly specializationInfo: At<'SpecializationInfo'> | 0;
  /** The member that holds the code, and the struct that it first came in. */
  readonly codePath: string;
  readonly codeOwner: string;
  readonly nameVuid: string;
}

const MOST_LISTED = 8;
/** Huawei's stages borrow the execution models of others. */
const KNOWN_STAGES = ShaderStageFlags.CALLABLE_KHR * 2 - 1;

export function findEntryPoint({ stage, name, module, nameVuid }: Stage): EntryPoint | undefined {
  if (!(stage in ShaderStageFlags))
    throw broken(
      'stage',
      `is ${stage}, which is no stage. Use vk.ShaderStageFlags`,
      'VUID-VkPipelineShaderStageCreateInfo-stage-parameter',
    );
  const sameName = module.entryPoints.filter((entry) => entry.name === name);
  const found = sameName.find((entry) => entry.stage && ShaderStageFlags[entry.stage] === stage);
  if (found || !(stage & KNOWN_STAGES) || sameName.some((entry) => !entry.stage)) return found;
  if (sameName.length > 0) {
    const problem = `is ${ShaderStageFlags[stage] ?? stage}, but ${quote(name)} was compiled for ${sameName[0].stage}`;
    throw broken('stage', `${problem}. Give each stage its own code`, nameVuid);
  }
  const names = module.entryPoints.slice(0, MOST_LISTED).map((entry) => quote(entry.name));
  throw broken('name', `is ${quote(name)}, but the code's entry points are: ${names.join(', ')}`, nameVuid);
}

function readStageCode(device: HandleRecord<'Device'>, given: Stage, target: Target | null): Part {
  const { stage, module, codePath, codeOwner } = given;
  // Drivers make a module of such code, but then fail or crash on it.
  if (module.paddingBytes > 0) {
    const problem = `has ${module.paddingBytes} bytes of zeros after its SPIR-V. Pass a view of the code alone`;
    throw broken(codePath, problem, `VUID-${codeOwner}-pCode-08737`);
  }
  checkDialect(module, codePath, codeOwner);
  checkCapabilities(device, module.capabilities, codePath, codeOwner);
  checkExtensions(device, module, codePath, codeOwner);
  const entry = findEntryPoint(given);
  if (!entry) return { stages: stage, bindings: null };
  const [uses, valueOf] = [usesOf(entry), readSpecialization(given.specializationInfo, module.specSizes)];
  checkUniforms(uses, codePath, codeOwner);
  checkWorkgroup(device, entry, valueOf);
  checkLocations(device.state, module, entry);
  for (const variable of uses.storage) checkArrayLengths(variable, valueOf);
  if (entry.stage === 'COMPUTE') checkSharedMemory(device, module, uses.storage, valueOf);
  if (target) checkInterface(uses, stage, target, valueOf);
  // Vulkan's rules for views and input attachments hold only for those that are really accessed, and drivers mind only
  // the operations that they compile.
  const isAllLive = !mayHaveDeadCode(module, entry);
  if (isAllLive) checkFloatAtomics(device, uses.floatAtomics, codePath);
  return {
    stages: stage,
    bindings:
      target &&
      uses.resources.map((resource) => ({
        set: resource.set,
        binding: resource.binding,
        stages: stage,
        viewType: isAllLive && resource.image ? viewTypeFor(resource.image) : undefined,
        count: resource.length ? valueOf(resource.length) || Infinity : 1,
      })),
    unformattedReads: checkUnformattedReads(device.state, uses, stage, codePath),
    inputIndices: uses.resources.flatMap(({ inputIndex, length }) => (isAllLive && !length ? (inputIndex ?? []) : [])),
    inputs: entry.stage === 'VERTEX' ? uses.inputs : [],
  };
}

/** With no target, the stage finds its resources in some other way than through a layout. */
export function checkStageCode(device: HandleRecord<'Device'>, given: Stage, target: Target | null): Part {
  try {
    return readStageCode(device, given, target);
  } catch (error) {
    throwUnlessAllowed(error);
    return { stages: given.stage, bindings: null };
  }
}
