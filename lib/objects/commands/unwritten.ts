import { DescriptorType } from '../../generated/enums.js';
import { commandName } from '../../runtime/api.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';
import { isTable, type SetState } from '../descriptors/set-shape.js';
import { warnOnce } from '../device/warnings.js';
import type { SetNeeds } from './bind-point.js';

// Descriptors that a shader uses, and that were never written.

/** A command that used a set before it was written. */
export interface EarlyUse {
  readonly set: HandleRecord<'DescriptorSet'>;
  readonly needs: SetNeeds;
  readonly command: number;
}

function ruleOf(command: number): string {
  return `VUID-${commandName(command)}-None-08114`;
}

/** The fault for a used binding with nothing in it. One that has a part gets a warning. */
export function findUnwritten(
  { shape, contents, hasUnknowns }: SetState,
  { set, bindings }: SetNeeds,
  command: number,
): Fault | undefined {
  if (hasUnknowns) return undefined;
  for (const used of bindings) {
    const binding = shape.layout.bindingAt(used.binding);
    const isGiven = binding?.type === DescriptorType.SAMPLER && binding.samplerCosts !== null;
    if (binding === undefined || binding.start < 0 || isTable(binding) || isGiven) continue;
    const count = Math.min(used.count, binding.isVariable ? shape.variableCount : binding.count);
    let written = 0;
    for (let i = 0; i < count; i++) if (contents?.[binding.start + i * 2] !== undefined) written++;
    if (written === count) continue;
    const where = `binding ${used.binding} of set ${set}, which the shader of ${commandName(command)} uses`;
    if (written === 0)
      return broken('', `${where}, was never written. Write it with updateDescriptorSets, or push it`, ruleOf(command));
    // The shader may keep to the part that was written.
    warnOnce(
      'partly-written-array',
      `The ${where}, has ${written} of its ${count} descriptors. Write all, or make it PARTIALLY_BOUND (${ruleOf(command)}).`,
    );
  }
  return undefined;
}

/** At the submission. The CPU drivers read a set only as the work runs, so a late write does no harm there. */
export function checkEarlyUses(uses: readonly EarlyUse[]): void {
  for (const { set, needs, command } of uses) {
    // Other native code may have written it.
    if (isExposed(set)) continue;
    const mistake = findUnwritten(set.state, needs, command);
    if (mistake !== undefined) throw mistake;
    const problem = `Set ${needs.set} was written after the ${commandName(command)} that uses it was recorded`;
    warnOnce('written-after-use', `${problem}. Write it first, or make it UPDATE_AFTER_BIND (${ruleOf(command)}).`);
  }
}
