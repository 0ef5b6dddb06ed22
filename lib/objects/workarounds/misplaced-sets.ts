// Seen in lavapipe 22. Tested in compatible-sets.test.ts.
// The layout that a set is bound with decides where it lies in the stage tables, and the pipeline's where it is read.
import type { DescriptorType } from '../../generated/enums.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { optionalRecordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { pointsOf, type BindPoint, type Placement, type SetNeeds } from '../commands/bind-point.js';
import type { Binding, SetLayout } from '../descriptors/set-shape.js';
import type { PipelineLayoutState } from '../pipelines/layout.js';
import { bindingsBefore, placesOf, STAGES, TABLES } from './stage-tables.js';

/** @after vkCmdBindDescriptorSets @safety @when hasStageTables */
export function notePlacements(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  pipelineBindPoint: number,
  layout: HandleRecord<'PipelineLayout'>,
  firstSet: number,
  descriptorSetCount: number,
  descriptorSets: ArrayAt<HandleRecord<'DescriptorSet'> | null>,
): void {
  const point = commandBuffer.state.recording!.pointAt(pointsOf(pipelineBindPoint));
  for (let i = 0; i < descriptorSetCount; i++) {
    const own = optionalRecordIn(descriptorSets, i)?.state.shape.layout;
    if (own === undefined) continue;
    putLast(point, layout.state, firstSet + i, own);
    // A set of another layout than its place is for may reach into the places of later ones.
    const planned = layout.state.sets[firstSet + i];
    if (planned && own !== planned && own.definition !== planned.definition)
      point.disturbFrom(firstSet + descriptorSetCount);
  }
}

/** @after vkCmdPushDescriptorSet vkCmdPushDescriptorSetWithTemplate @safety @when hasStageTables */
export function notePushedPlacement(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  layout: HandleRecord<'PipelineLayout'>,
  set: number,
  pipelineBindPoint?: number,
  descriptorUpdateTemplate?: HandleRecord<'DescriptorUpdateTemplate'>,
): void {
  const point = commandBuffer.state.recording!.pointAt(
    pointsOf(pipelineBindPoint ?? descriptorUpdateTemplate!.state.bindPoint),
  );
  putLast(point, layout.state, set, layout.state.sets[set]!);
}

function putLast(point: BindPoint, layout: PipelineLayoutState, number: number, own: SetLayout): void {
  const all = (point.placements ??= []);
  for (let i = all.length - 1; i >= 0; i--) {
    const known = all[i];
    if (known.number !== number || known.own !== own || known.layout !== layout) continue;
    for (; i < all.length - 1; i++) all[i] = all[i + 1];
    all[i] = known;
    return;
  }
  all.push({ layout, number, own });
}

/** Whether the places of a binding in one table hold that binding, rather than another or nothing. */
function liesWhereRead(
  placements: readonly Placement[],
  { set, layout, pipelineLayout }: SetNeeds,
  wanted: Binding,
  types: readonly DescriptorType[],
  stage: number,
): boolean {
  const upToWanted = ({ bindings }: SetLayout): number =>
    placesOf(
      bindings.filter(({ binding }) => binding < wanted.binding),
      types,
      stage,
    );
  const start = placesOf(bindingsBefore(pipelineLayout, set), types, stage) + upToWanted(layout);
  for (let i = placements.length - 1; i >= 0; i--) {
    const { number, own } = placements[i];
    const first = placesOf(bindingsBefore(placements[i].layout, number), types, stage);
    if (number === set) return first + upToWanted(own) === start;
    const count = placesOf(own.bindings, types, stage);
    if (count > 0 && first < start + wanted.count && start < first + count) return false;
  }
  return true;
}

/** Whether a shader would find another descriptor in the place of one of this set, and perhaps write to that. */
export function isMisplaced({ placements }: BindPoint, needs: SetNeeds): boolean {
  if (placements === null) return false;
  return needs.bindings.some(({ binding, stages }) => {
    const wanted = needs.layout.bindingAt(binding);
    if (wanted === undefined) return false;
    return TABLES.some(([, , types]) =>
      STAGES.some(
        (stage) =>
          stages & stage &&
          placesOf([wanted], types, stage) > 0 &&
          !liesWhereRead(placements, needs, wanted, types, stage),
      ),
    );
  });
}
