// What a set must hold for the bindings that a shader uses.
import { DescriptorType, ImageViewType } from '../../../generated/enums.js';
import { ImageViewKind } from '../../../generated/ids.js';
import { commandName } from '../../../runtime/api.js';
import { broken } from '../../../runtime/fault.js';
import { isKind, type HandleRecord } from '../../../runtime/record.js';
import { isBindless, type Contents, type SetState } from '../../descriptors/set-shape.js';
import { brokenIn } from '../../device/mistakes.js';
import { warnOnce } from '../../device/warnings.js';
import type { UsedBinding } from '../../pipelines/pipeline-interface.js';
import { UNTOUCHED, WHOLE } from '../../tracking/layouts.js';
import type { SetNeeds } from '../bind-point.js';
import { checkLayoutUse, noteLayoutUse } from '../layout-uses.js';

function checkViewType(view: Contents[number], { viewType, binding, set }: UsedBinding, command: number): void {
  if (typeof view !== 'object' || !isKind(view, ImageViewKind) || view.state.type === viewType) return;
  const [given, wanted] = [view.state.type, viewType!].map((type) => ImageViewType[type]);
  const problem = `binding ${binding} of set ${set} has a ${given} view. Write a ${wanted} one, as the shader declares`;
  throw brokenIn(commandName(command), 'viewType-07752', '', problem);
}

function noteUnwritten({ binding, set }: UsedBinding, written: number, count: number, command: number): void {
  const where = `binding ${binding} of set ${set}, which the shader of ${commandName(command)} uses`;
  const vuid = `VUID-${commandName(command)}-None-08114`;
  if (written === 0) throw broken('', `${where}, was never written. Write it first, or push it`, vuid);
  // The shader may keep to the part that was written.
  const problem = `The ${where}, has ${written} of its ${count} descriptors`;
  warnOnce('partly-written-array', `${problem}. Write all, or make it PARTIALLY_BOUND (${vuid}).`);
}

export function checkUsedDescriptors(
  { shape, contents, hasUnknowns }: SetState,
  { bindings }: SetNeeds,
  command: number,
): void {
  if (hasUnknowns) return;
  for (const used of bindings) {
    const binding = shape.layout.bindingAt(used.binding);
    const isGiven = binding?.type === DescriptorType.SAMPLER && binding.samplerCosts !== null;
    if (binding === undefined || binding.start < 0 || isBindless(binding) || isGiven) continue;
    const count = Math.min(used.count, binding.isVariable ? shape.variableCount : binding.count);
    let written = 0;
    for (let i = 0; i < count; i++) if (contents?.[binding.start + i * 2] !== undefined) written++;
    if (written < count) noteUnwritten(used, written, count, command);
    // Of an array, it is not known which the shader reaches.
    if (used.viewType !== undefined && used.count === 1) checkViewType(contents?.[binding.start], used, command);
  }
}

/** Of an array, it is not known which elements the shader reaches, so only single images are followed. */
export function needImageLayouts(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  state: SetState,
  { bindings }: SetNeeds,
  command: number,
): void {
  for (let i = 0; i < bindings.length; i++) {
    const start = state.shape.layout.bindingAt(bindings[i].binding)?.start ?? -1;
    if (start < 0) continue;
    const view = state.contents![start];
    const needs = state.imageLayouts![start >> 1] as number | undefined;
    if (needs === undefined || typeof view !== 'object' || !isKind(view, ImageViewKind)) continue;
    const { image, range } = view.state;
    const recorded = commandBuffer.state.layouts?.get(image);
    if (recorded?.isUniform && recorded.now(WHOLE) === needs) continue;
    const use = { image, range, needs, leaves: UNTOUCHED, vuid: `VUID-${commandName(command)}-None-09600` };
    checkLayoutUse(commandBuffer, use);
    noteLayoutUse(commandBuffer, use);
  }
}
