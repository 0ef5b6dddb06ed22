import { areCompatible } from '../../descriptors/layout-compatibility.js';
import type { PipelineLayoutState } from '../../descriptors/pipeline-layout.js';
import type { BindPoint, SetNeeds } from '../bind-point.js';

function differenceOf(bound: PipelineLayoutState, { set, pipelineLayout }: SetNeeds): string {
  const other = pipelineLayout.sets.findIndex((each, i) => i <= set && each?.definition !== bound.sets[i]?.definition);
  return other < 0 ? 'its push constant ranges' : `set ${other}`;
}

/**
 * A set serves only the pipelines whose layout agrees, up to that set, with the one that it was bound with.
 */
export function findIncompatibility(point: BindPoint, needs: SetNeeds): string | undefined {
  const { set, pipelineLayout } = needs;
  const bound = point.soleLayout ?? point.layouts[set];
  if (bound !== null && areCompatible(bound.prefixes, pipelineLayout.prefixes, set)) return undefined;
  return bound === null
    ? `set ${set} is no longer bound, since another was bound with a pipeline layout that disagrees. Bind it again`
    : `set ${set} was bound with a pipeline layout that differs from the pipeline's in ${differenceOf(bound, needs)}. Bind it with the pipeline's own`;
}
