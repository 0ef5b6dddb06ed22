import { RenderPassAttachmentBeginInfoReader } from '../../../generated/readers.js';
import type { At } from '../../../runtime/arena.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import { recordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import {
  checkMatch,
  VIEW_TOO_NARROW,
  VIEW_TOO_SHORT,
  type FramebufferState,
  type MatchRules,
} from '../../render-passes/framebuffer.js';
import { hasOtherArea, isInside, isTransformed, outside, type EdgeRules } from '../../render-passes/render-area.js';
import type { ImageViewState } from '../../resources/image-view.js';

type BeginInfo = At<'RenderPassBeginInfo'>;

const Given = RenderPassAttachmentBeginInfoReader;

const IMAGELESS: MatchRules = {
  path: 'renderPassBegin.next.RenderPassAttachmentBeginInfo.attachments',
  format: 'VUID-VkRenderPassBeginInfo-framebuffer-03216',
  samples: 'VUID-VkRenderPassBeginInfo-framebuffer-09047',
  layers: 'VUID-VkRenderPassBeginInfo-framebuffer-03213',
  views: 'VUID-VkRenderPassBeginInfo-framebuffer-03213',
};

/** A framebuffer's views suited the pass that it was made for, so a mismatch means that this pass is unlike that. */
const OTHER_PASS = 'VUID-VkRenderPassBeginInfo-renderPass-00904';
const MADE_EARLIER: MatchRules = {
  path: 'renderPassBegin.framebuffer.attachments',
  format: OTHER_PASS,
  samples: OTHER_PASS,
  layers: OTHER_PASS,
  views: OTHER_PASS,
};

const AREA = 'renderPassBegin.renderArea';
const EDGES: EdgeRules = [
  'VUID-VkRenderPassBeginInfo-pNext-02850',
  'VUID-VkRenderPassBeginInfo-pNext-02851',
  'VUID-VkRenderPassBeginInfo-pNext-02852',
  'VUID-VkRenderPassBeginInfo-pNext-02853',
];

export function viewCount(framebuffer: FramebufferState, beginInfo: BeginInfo): number {
  if (!framebuffer.isImageless) return framebuffer.attachments.length;
  const given = Given.find(beginInfo);
  return given === 0 ? 0 : Given.attachmentCount(given);
}

export function viewAt(framebuffer: FramebufferState, beginInfo: BeginInfo, index: number): ImageViewState {
  const given = framebuffer.isImageless ? Given.find(beginInfo) : 0;
  return (given === 0 ? framebuffer.attachments[index] : recordIn(Given.attachments(given), index)).state;
}

function tooFewViews({ isImageless }: FramebufferState, has: number, needed: number): Fault {
  const problem = `has ${has} views, but the render pass has ${needed} attachments. Give one for each`;
  return isImageless
    ? broken(IMAGELESS.path, problem, 'VUID-VkRenderPassBeginInfo-framebuffer-03208')
    : broken('renderPassBegin.framebuffer', problem, OTHER_PASS);
}

function undescribed({ describedCount }: FramebufferState, views: number): Fault {
  const problem = `has ${views} views, but the framebuffer describes ${describedCount}. Create it with attachmentImageInfos for each`;
  return broken(IMAGELESS.path, problem, 'VUID-VkRenderPassBeginInfo-framebuffer-03208');
}

/** An area that fits its framebuffer misses a view only if the view is too small for that. */
function outsideView(area: At<'Rect2D'>, framebuffer: FramebufferState, view: ImageViewState, index: number): Fault {
  const rules: EdgeRules = !isInside(area, framebuffer.width, framebuffer.height)
    ? EDGES
    : framebuffer.isImageless
      ? [
          EDGES[0],
          EDGES[1],
          'VUID-VkRenderPassBeginInfo-framebuffer-03211',
          'VUID-VkRenderPassBeginInfo-framebuffer-03212',
        ]
      : [EDGES[0], EDGES[1], VIEW_TOO_NARROW, VIEW_TOO_SHORT];
  return outside(area, AREA, `attachment ${index}`, view.width, view.height, rules);
}

function tooFewClearValues(has: number, needed: number): Fault {
  const problem = `has ${has} values, but the render pass clears attachment ${needed - 1}. Give one for each attachment up to that`;
  return broken('renderPassBegin.clearValues', problem, 'VUID-VkRenderPassBeginInfo-clearValueCount-00902');
}

/** @before vkCmdBeginRenderPass* @safety */
export function checkPassBegin(
  renderPassBegin: BeginInfo,
  renderPass: HandleRecord<'RenderPass'>,
  framebuffer: HandleRecord<'Framebuffer'>,
  renderArea: At<'Rect2D'>,
  clearValueCount: number,
): void {
  const { attachments, clearValueCount: clears } = renderPass.state;
  const target = framebuffer.state;
  const rules = target.isImageless ? IMAGELESS : MADE_EARLIER;
  const count = viewCount(target, renderPassBegin);
  if (count < attachments.length) throw tooFewViews(target, count, attachments.length);
  if (target.isImageless && target.describedCount < attachments.length) throw undescribed(target, count);
  for (let i = 0; i < attachments.length; i++) {
    if (!attachments[i].isRendered) continue;
    const view = viewAt(target, renderPassBegin, i);
    checkMatch(view, attachments[i], target.layers, i, rules);
    if (!isInside(renderArea, view.width, view.height) && !hasOtherArea(renderPassBegin))
      throw outsideView(renderArea, target, view, i);
  }

  if (!isInside(renderArea, target.width, target.height) && !hasOtherArea(renderPassBegin))
    throw outside(renderArea, AREA, 'the framebuffer', target.width, target.height, EDGES);
  if (clearValueCount < clears) throw tooFewClearValues(clearValueCount, clears);
}

/** @after vkCmdBeginRenderPass* @safety */
export function notePassBegin(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  renderPassBegin: BeginInfo,
  renderPass: HandleRecord<'RenderPass'>,
  framebuffer: HandleRecord<'Framebuffer'>,
): void {
  const { pass } = commandBuffer.state;
  const { attachments, subpasses } = renderPass.state;
  pass.enter('beginRenderPass', 0, 0);
  pass.enterSubpass(subpasses, 0);
  if (isTransformed(renderPassBegin)) return;
  for (let i = 0; i < attachments.length; i++)
    if (attachments[i].isRendered) pass.attach(viewAt(framebuffer.state, renderPassBegin, i));
}
