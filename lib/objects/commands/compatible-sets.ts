import { commandName } from '../../runtime/api.js';
import { broken } from '../../runtime/fault.js';
import { warnOnce } from '../device/warnings.js';
import { areCompatible } from '../pipelines/compatibility.js';
import type { PipelineLayoutState } from '../pipelines/layout.js';
import { isMisplaced } from '../workarounds/misplaced-sets.js';
import type { BindPoint, SetNeeds } from './bind-point.js';
import type { Recording } from './recording.js';

function differenceOf(bound: PipelineLayoutState, { set, pipelineLayout }: SetNeeds): string {
  const other = pipelineLayout.sets.findIndex((each, i) => i <= set && each?.definition !== bound.sets[i]?.definition);
  return other < 0 ? 'its push constant ranges' : `set ${other}`;
}

/**
 * A set serves only the pipelines whose layout agrees, up to that set, with the one that it was bound with. Most
 * drivers find it all the same.
 */
export function checkCompatible(recording: Recording, point: BindPoint, needs: SetNeeds, command: number): void {
  const { set, pipelineLayout } = needs;
  if (point.forgottenSets & (1 << set)) return;
  const bound = point.soleLayout ?? point.layouts[set];
  if (bound !== null && areCompatible(bound.prefixes, pipelineLayout.prefixes, set)) return;
  const problem =
    bound === null
      ? `set ${set} is no longer bound, since another was bound with a pipeline layout that disagrees. Bind it again`
      : `set ${set} was bound with a pipeline layout that differs from the pipeline's in ${differenceOf(bound, needs)}. Bind it with the pipeline's own`;
  const name = commandName(command);
  const vuid = `VUID-${name}-None-08600`;
  if (isMisplaced(recording, point, needs)) throw broken('', problem, vuid);
  warnOnce('other-set-layout', `${name}: ${problem} (${vuid}).`);
}
