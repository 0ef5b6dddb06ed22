import { REMAINING_ARRAY_LAYERS, REMAINING_MIP_LEVELS } from '../../generated/constants.js';
import { ImageSubresourceRangeReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isSharedWithNative } from '../../runtime/values/handles.js';
import { brokenIn } from '../device/mistakes.js';

export function unboundMistake(
  image: HandleRecord<'Image'>,
  name: string,
  owner: string,
  rule: string,
): Fault | undefined {
  if (isSharedWithNative(image)) return undefined;
  const problem = `uses ${name}, which has no memory. Call bindImageMemory first, or make it with allocateImage`;
  return brokenIn(owner, rule, '', problem);
}

export function checkImageBound(image: HandleRecord<'Image'>, name: string, owner: string, rule: string): void {
  const mistake = image.state.isBound ? undefined : unboundMistake(image, name, owner, rule);
  if (mistake !== undefined) throw mistake;
}

export interface RangeRules {
  readonly firstLevel: string;
  readonly levels: string;
  readonly firstLayer: string;
  readonly layers: string;
}

const Range = ImageSubresourceRangeReader;

/** Whether `count` levels or layers from `first` are at least one, and among `all`. The two `REMAINING` are one value. */
function isAmong(first: number, count: number, all: number): boolean {
  return first < all && count > 0 && (first + count <= all || count === REMAINING_ARRAY_LAYERS);
}

export function pastLast(noun: 'level' | 'layer', first: number, count: number, all: number): string {
  const asked = first < all ? `has ${count} ${noun}s from ${noun} ${first}` : `starts at ${noun} ${first}`;
  return `${asked}, but the image has ${all}. Stay below that`;
}

function explain(
  range: At<'ImageSubresourceRange'>,
  levels: number,
  layers: number,
  path: string,
  owner: string,
  rules: RangeRules,
): Fault {
  const [level, levelCount] = [Range.baseMipLevel(range), Range.levelCount(range)];
  const [layer, layerCount] = [Range.baseArrayLayer(range), Range.layerCount(range)];
  const member = (name: string): string => (path ? `${path}.${name}` : name);
  if (levelCount === 0)
    return broken(
      member('levelCount'),
      'is 0. Make it 1 or more, or REMAINING_MIP_LEVELS',
      'VUID-VkImageSubresourceRange-levelCount-01720',
    );
  if (layerCount === 0)
    return broken(
      member('layerCount'),
      'is 0. Make it 1 or more, or REMAINING_ARRAY_LAYERS',
      'VUID-VkImageSubresourceRange-layerCount-01721',
    );
  if (level >= levels || (levelCount !== REMAINING_MIP_LEVELS && level + levelCount > levels))
    return brokenIn(
      owner,
      level < levels ? rules.levels : rules.firstLevel,
      path,
      pastLast('level', level, levelCount, levels),
    );
  return brokenIn(
    owner,
    layer < layers ? rules.layers : rules.firstLayer,
    path,
    pastLast('layer', layer, layerCount, layers),
  );
}

/** What is wrong with a range in an image of so many levels and layers, if anything. */
export function rangeMistake(
  range: At<'ImageSubresourceRange'>,
  levels: number,
  layers: number,
  path: string,
  owner: string,
  rules: RangeRules,
): Fault | undefined {
  return isAmong(Range.baseMipLevel(range), Range.levelCount(range), levels) &&
    isAmong(Range.baseArrayLayer(range), Range.layerCount(range), layers)
    ? undefined
    : explain(range, levels, layers, path, owner, rules);
}
