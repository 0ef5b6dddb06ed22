// Seen in SwiftShader. Tested in drivers/absent-state.test.ts.
// A multiview struct with no view masks means no multiview, but SwiftShader reads a mask for each subpass.
import { RenderPassMultiviewCreateInfoReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { removeFromChain } from '../../runtime/values/chains.js';

/** @before vkCreateRenderPass @safety @when followsAbsentMasks */
export function dropEmptyMultiview(createInfo: At<'RenderPassCreateInfo'>): void {
  const { find, subpassCount } = RenderPassMultiviewCreateInfoReader;
  const multiview = find(createInfo);
  if (multiview !== 0 && subpassCount(multiview) === 0) removeFromChain(createInfo, multiview);
}
