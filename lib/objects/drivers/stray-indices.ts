// Seen in lavapipe 22, 25 and 26, and in SwiftShader. Tested in drivers/stray-indices.test.ts.
// A shader's memory is the process's there, so an index outside its array reads or writes over the heap, whatever
// robustness is on. They are given the shader with guards, and with the lengths of its layout's bindings.
import { encodeSpecializationInfo } from '../../generated/encoders.js';
import {
  PipelineShaderStageCreateInfoReader,
  ShaderCreateInfoEXTReader,
  ShaderModuleCreateInfoReader,
  SpecializationInfoReader,
  SpecializationMapEntryReader,
} from '../../generated/readers.js';
import type { SpecializationInfo } from '../../generated/structs.js';
import { arena, type At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { withoutDebugInfo } from '../../spirv/debug-info.js';
import type { Table } from '../../spirv/guard/bounds.js';
import { guardSpirv } from '../../spirv/guard/guard.js';
import type { SpirvModule } from '../../spirv/module.js';
import type { PipelineLayoutState } from '../descriptors/pipeline-layout.js';
import type { DeviceState } from '../device/device.js';
import { codeIn, type CodeReader } from '../pipelines/shaders/module.js';
import { findEntryPoint, type Stage } from '../pipelines/stage.js';
import { dropUnusedImages, keepSource } from './unused-images.js';

interface StageReader<Info> {
  specializationInfo(info: Info): At<'SpecializationInfo'> | 0;
  addSpecializationInfo(info: Info): number;
}

const WORD_BYTES = 4;
const tablesOfModules = new WeakMap<SpirvModule, readonly Table[]>();

function guardCode<Info>({ workarounds }: DeviceState, Reader: CodeReader<Info>, info: Info): readonly Table[] {
  if (workarounds.shaderGuards === null) return [];
  const given = codeIn(Reader, info);
  // SwiftShader crashes as it inlines a function whose debug information is of a newer version than it knows.
  const plain = workarounds.misreadsDebugInfo ? withoutDebugInfo(given) : null;
  const guarded = guardSpirv(plain ?? given, workarounds.shaderGuards);
  const code = guarded?.code ?? plain;
  if (code) Reader.setCode(info, code);
  return guarded?.tables ?? [];
}

function withConstants(old: At<'SpecializationInfo'> | 0, added: readonly [number, number][]): SpecializationInfo {
  const [Info, Entry] = [SpecializationInfoReader, SpecializationMapEntryReader];
  const [count, oldSize] = old === 0 ? [0, 0] : [Info.mapEntryCount(old), Info.dataSize(old)];
  const mapEntries = Array.from({ length: count }, (_, i) => {
    const entry = Entry.element(Info.mapEntries(old as At<'SpecializationInfo'>), i);
    return { constantID: Entry.constantID(entry), offset: Entry.offset(entry), size: Entry.size(entry) };
  });
  const first = Math.ceil(oldSize / WORD_BYTES);
  const data = new Uint32Array(first + added.length);
  if (old !== 0) new Uint8Array(data.buffer).set(arena.u8.subarray(Info.data(old), Info.data(old) + oldSize));
  for (const [i, [constantID, value]] of added.entries()) {
    mapEntries.push({ constantID, offset: (first + i) * WORD_BYTES, size: WORD_BYTES });
    data[first + i] = value;
  }
  return { mapEntries, data };
}

function giveLengths<Info>(
  Reader: StageReader<Info>,
  info: Info,
  tables: readonly Table[],
  layout: PipelineLayoutState | null,
): void {
  const lengths = tables.flatMap(({ set, binding, specId }): [number, number][] => {
    const found = layout?.sets[set]?.bindingAt(binding);
    return found ? [[specId, found.count]] : [];
  });
  if (lengths.length === 0) return;
  const specialization = withConstants(Reader.specializationInfo(info), lengths);
  encodeSpecializationInfo(Reader.addSpecializationInfo(info), specialization, 'specializationInfo');
}

/** @before vkCreateShaderModule @safety */
export function guardShaderModule(
  device: HandleRecord<'Device'>,
  createInfo: At<'ShaderModuleCreateInfo'>,
  module: SpirvModule | null,
): void {
  // Before the guards replace the code, since a module that is made from this one gets its own.
  if (device.state.workarounds.findsUnusedImages) keepSource(module!, createInfo);
  const tables = guardCode(device.state, ShaderModuleCreateInfoReader, createInfo);
  if (tables.length > 0) tablesOfModules.set(module!, tables);
}

/** For a stage whose code has been read. */
export function adaptStage(
  device: HandleRecord<'Device'>,
  stage: At<'PipelineShaderStageCreateInfo'>,
  code: Stage,
  layout: PipelineLayoutState | null,
): void {
  const [Info, Module] = [PipelineShaderStageCreateInfoReader, ShaderModuleCreateInfoReader];
  const entry = device.state.workarounds.findsUnusedImages ? findEntryPoint(code) : undefined;
  const record = (entry && dropUnusedImages(device, stage, code.module, entry, layout)) ?? Info.module(stage);
  const chained = Module.find(stage);
  const tables = record ? tablesOfModules.get(record.state!) : chained && guardCode(device.state, Module, chained);
  if (tables) giveLengths(Info, stage, tables, layout);
}

export function guardShaderObject(
  device: DeviceState,
  info: At<'ShaderCreateInfoEXT'>,
  layout: PipelineLayoutState | null,
): void {
  giveLengths(ShaderCreateInfoEXTReader, info, guardCode(device, ShaderCreateInfoEXTReader, info), layout);
}
