// Records the barriers by which the library itself changes layouts.
import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { QUEUE_FAMILY_IGNORED } from '../../generated/constants.js';
import { AccessFlags, ImageAspectFlags, PipelineStageFlags } from '../../generated/enums.js';
import type { HandleRecord } from '../../runtime/record.js';
import { jointLayout, subresourceAt, type Subresources } from './layouts.js';

/** For one place of an image. */
export interface Move {
  readonly place: number;
  readonly from: number;
  readonly to: number;
}

export interface ImageMoves {
  readonly image: HandleRecord<'Image'>;
  readonly moves: readonly Move[];
}

export interface Run {
  readonly subresourceRange: { -readonly [Key in keyof Subresources]: Subresources[Key] };
  oldLayout: number;
  newLayout: number;
}

const { DEPTH, STENCIL } = ImageAspectFlags;
const { ALL_COMMANDS, HOST } = PipelineStageFlags;
const ORDERED = {
  srcAccessMask: AccessFlags.MEMORY_WRITE,
  dstAccessMask: AccessFlags.MEMORY_READ | AccessFlags.MEMORY_WRITE,
};
const FOR_ALL = [{ ...ORDERED, dstAccessMask: ORDERED.dstAccessMask | AccessFlags.HOST_READ }];
const ONE_FAMILY = { srcQueueFamilyIndex: QUEUE_FAMILY_IGNORED, dstQueueFamilyIndex: QUEUE_FAMILY_IGNORED };

/** Without `separateDepthStencilLayouts`, a barrier must have both aspects. */
function joinAspects(runs: readonly Run[]): Run[] {
  const keyOf = ({ subresourceRange: range }: Run): string => `${range.baseMipLevel} ${range.baseArrayLayer}`;
  const depths = new Map(
    runs.filter((run) => run.subresourceRange.aspectMask === DEPTH).map((run) => [keyOf(run), run]),
  );
  return runs.filter((run) => {
    const depth = run.subresourceRange.aspectMask === STENCIL ? depths.get(keyOf(run)) : undefined;
    const [from, to] = depth
      ? [jointLayout(depth.oldLayout, run.oldLayout), jointLayout(depth.newLayout, run.newLayout)]
      : [];
    if (depth === undefined || from === undefined || to === undefined) return true;
    [depth.oldLayout, depth.newLayout, depth.subresourceRange.aspectMask] = [from, to, DEPTH | STENCIL];
    return false;
  });
}

/** The moves as ranges of layers. */
export function runsOf({ image, moves }: ImageMoves): Run[] {
  const singles = moves.map(({ place, from, to }): Run => ({
    subresourceRange: subresourceAt(image.state, place),
    oldLayout: from,
    newLayout: to,
  }));
  if (singles.length === 1) return singles;
  const runs: Run[] = [];
  for (const single of joinAspects(singles)) {
    const [run, next] = [runs.at(-1), single.subresourceRange];
    const range =
      run?.oldLayout === single.oldLayout && run.newLayout === single.newLayout ? run.subresourceRange : undefined;
    const isBeside = range?.aspectMask === next.aspectMask && range.baseMipLevel === next.baseMipLevel;
    if (isBeside && range.baseArrayLayer + range.layerCount === next.baseArrayLayer) range.layerCount++;
    else runs.push(single);
  }
  return runs;
}

/** One barrier, which also comes after all work before it, and before all after it. */
export function recordMoves(cmd: CommandBuffer, all: readonly ImageMoves[]): void {
  const barriers = all.flatMap((each) =>
    runsOf(each).map((run) => ({ ...ORDERED, ...ONE_FAMILY, ...run, image: each.image.object })),
  );
  cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS | HOST, 0, FOR_ALL, null, barriers);
}
