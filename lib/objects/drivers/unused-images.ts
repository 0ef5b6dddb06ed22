// Seen in SwiftShader. Tested in drivers/unused-images.test.ts.
// It looks in the layout for every image and sampler of a module, though only those that the entry point uses need be
// there. Its optimizer removes the rest, unless another entry point uses them or the module has an extension that it
// does not know. So a stage whose layout lacks one is given a module without them.
import { ShaderModuleKind } from '../../generated/ids.js';
import { PipelineShaderStageCreateInfoReader, ShaderModuleCreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { defineBehaviour } from '../../runtime/lifetime.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import type { EntryPoint, SpirvModule } from '../../spirv/module.js';
import { unusedHandles, withOneEntry } from '../../spirv/one-entry.js';
import type { PipelineLayoutState } from '../descriptors/pipeline-layout.js';
import { releaseKept, retainerOf } from '../device/retainer.js';
import { codeIn } from '../pipelines/shaders/module.js';

type ShaderModule = HandleRecord<'ShaderModule'>;
type ModuleInfo = At<'ShaderModuleCreateInfo'>;

/** Only for the modules that may need it: their code, and those that have been made from it. */
const sources = new WeakMap<SpirvModule, { code: Uint8Array; variants: Map<EntryPoint, ShaderModule> }>();

export function keepSource(module: SpirvModule, info: ModuleInfo): void {
  const { entryPoints } = module;
  if (unusedHandles(module, entryPoints.length === 1 ? entryPoints[0] : undefined).length > 0)
    sources.set(module, { code: codeIn(ShaderModuleCreateInfoReader, info).slice(), variants: new Map() });
}

function variantOf(device: HandleRecord<'Device'>, given: ShaderModule, entry: EntryPoint): ShaderModule {
  const { code, variants } = sources.get(given.state!)!;
  if (!variants.has(entry)) {
    const made = device.object.createShaderModule({ code: withOneEntry(code, given.state!, entry) });
    variants.set(entry, made[RECORD]);
    // The driver keeps it for as long as it has the caller's, which a promise may need after its destruction.
    retainerOf(given).keep(made[RECORD]);
    made.destroy();
  }
  return variants.get(entry)!;
}

/** Returns the module that the driver will get in place of the caller's, if any. */
export function dropUnusedImages(
  device: HandleRecord<'Device'>,
  stage: At<'PipelineShaderStageCreateInfo'>,
  module: SpirvModule,
  entry: EntryPoint,
  layout: PipelineLayoutState | null,
): ShaderModule | null {
  const [Stage, Module] = [PipelineShaderStageCreateInfoReader, ShaderModuleCreateInfoReader];
  const unused = unusedHandles(module, entry);
  if (unused.every((each) => each.kind === 'resource' && layout?.sets[each.set]?.bindingAt(each.binding))) return null;
  const given = Stage.module(stage);
  if (given === null) {
    const chained = Module.find(stage) as ModuleInfo;
    Module.setCode(chained, withOneEntry(codeIn(Module, chained), module, entry));
    return null;
  }
  const variant = variantOf(device, given, entry);
  Stage.setModule(stage, variant);
  return variant;
}

defineBehaviour(ShaderModuleKind, { afterRelease: releaseKept });
