import { Format, FramebufferCreateFlags, ImageUsageFlags } from '../../generated/enums.js';
import { FramebufferAttachmentsCreateInfoReader } from '../../generated/readers.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import { type HandleRecord } from '../../runtime/record.js';
import { brokenIn } from '../device/mistakes.js';
import type { ImageViewState } from '../resources/image-view.js';
import { renderedAspects } from '../tracking/formats.js';
import { layersFor } from './attachments.js';
import type { Attachment } from './render-pass.js';

export interface FramebufferState {
  /** Empty if it is imageless. */
  readonly attachments: readonly HandleRecord<'ImageView'>[];
  readonly isImageless: boolean;
  /** How many attachments an imageless one describes. */
  readonly describedCount: number;
  readonly width: number;
  readonly height: number;
  readonly layers: number;
}

declare module '../../runtime/record.js' {
  interface States {
    Framebuffer: FramebufferState;
  }
}

/** @before vkCreateFramebuffer */
export function checkFramebuffer(flags: number, attachmentCount: number, attachments: ArrayAt<unknown>): void {
  if (attachmentCount === 0 || attachments !== 0 || flags & FramebufferCreateFlags.IMAGELESS) return;
  const problem = 'is required, unless the framebuffer is IMAGELESS';
  throw broken('createInfo.attachments', problem, 'VUID-VkFramebufferCreateInfo-flags-02778');
}

const Described = FramebufferAttachmentsCreateInfoReader;

/** @before vkCreateFramebuffer @safety */
export function checkImageless(createInfo: At<'FramebufferCreateInfo'>, flags: number, attachmentCount: number): void {
  if (!(flags & FramebufferCreateFlags.IMAGELESS)) return;
  const [path, infos] = ['createInfo.next.FramebufferAttachmentsCreateInfo', Described.find(createInfo)];
  if (infos === 0)
    throw broken(path, 'is required, since the framebuffer is IMAGELESS', 'VUID-VkFramebufferCreateInfo-flags-03190');
  const count = Described.attachmentImageInfoCount(infos);
  if (count === 0 || count >= attachmentCount) return;
  const problem = `has ${count} elements, but attachmentCount is ${attachmentCount}. Describe each attachment`;
  throw broken(`${path}.attachmentImageInfos`, problem, 'VUID-VkFramebufferCreateInfo-flags-03191');
}

/** The rules for a view that does not suit its attachment. */
export interface MatchRules {
  readonly path: string;
  readonly format: string;
  readonly samples: string;
  readonly layers: string;
  readonly views: string;
}

function mismatch(index: number, rules: MatchRules, has: string, wanted: string, vuid: string): Fault {
  return broken(`${rules.path}[${index}]`, `has ${has}, but is rendered to with ${wanted}. Make them agree`, vuid);
}

export function checkMatch(
  view: ImageViewState,
  attachment: Attachment,
  layers: number,
  index: number,
  rules: MatchRules,
): void {
  if (!attachment.isRendered) return;
  const { format, samples, viewMask } = attachment;
  if (view.format !== format)
    throw mismatch(index, rules, `the format ${Format[view.format]}`, Format[format], rules.format);
  const own = view.image.state.samples;
  if (own !== samples) throw mismatch(index, rules, `${own} samples`, `${samples}`, rules.samples);
  const needed = layersFor(viewMask, layers);
  if (view.layers < needed)
    throw mismatch(index, rules, `${view.layers} layers`, `${needed}`, viewMask === 0 ? rules.layers : rules.views);
}

/** Some drivers set up the views of a framebuffer that a secondary buffer inherits. To others it is only a hint. */
export function checkInheritedViews(record: HandleRecord<'Framebuffer'>, attachments: readonly Attachment[]): void {
  const framebuffer = record.state;
  if (framebuffer.isImageless) return;
  const index = attachments.findIndex(
    ({ isRendered, format }, i) =>
      isRendered && !((framebuffer.attachments.at(i)?.state.aspects ?? 0) & renderedAspects(format)),
  );
  if (index < 0) return;
  const problem = `has no view that suits attachment ${index} of renderPass. Give a framebuffer of that pass, or none`;
  throw broken('beginInfo.inheritanceInfo.framebuffer', problem, 'VUID-VkCommandBufferBeginInfo-flags-00055');
}

const AT_CREATION: MatchRules = {
  path: 'createInfo.attachments',
  format: 'VUID-VkFramebufferCreateInfo-pAttachments-00880',
  samples: 'VUID-VkFramebufferCreateInfo-pAttachments-00881',
  layers: 'VUID-VkFramebufferCreateInfo-flags-04535',
  views: 'VUID-VkFramebufferCreateInfo-renderPass-04536',
};

export const VIEW_TOO_NARROW = 'VUID-VkFramebufferCreateInfo-flags-04533';
export const VIEW_TOO_SHORT = 'VUID-VkFramebufferCreateInfo-flags-04534';

const USAGE_RULES = [
  [ImageUsageFlags.COLOR_ATTACHMENT, 'pAttachments-00877'],
  [ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT, 'pAttachments-02633'],
  [ImageUsageFlags.INPUT_ATTACHMENT, 'pAttachments-00879'],
] as const;

function checkUsage(view: ImageViewState, { usage }: Attachment, index: number): void {
  for (const [bit, rule] of USAGE_RULES.filter(([each]) => each & usage & ~view.usage)) {
    const problem = `lacks the usage ${ImageUsageFlags[bit]}, which the render pass needs. Create its image with that`;
    throwUnlessAllowed(brokenIn('VkFramebufferCreateInfo', rule, `${AT_CREATION.path}[${index}]`, problem));
  }
}

/** @before vkCreateFramebuffer @safety */
export function checkFramebufferViews(
  flags: number,
  renderPass: HandleRecord<'RenderPass'>,
  attachmentCount: number,
  attachments: ArrayAt<HandleRecord<'ImageView'>>,
  width: number,
  height: number,
  layers: number,
): void {
  if (flags & FramebufferCreateFlags.IMAGELESS) return;
  const wanted = renderPass.state.attachments;
  if (attachmentCount !== wanted.length) {
    const problem = `has ${attachmentCount} views, but the render pass has ${wanted.length} attachments. Give one for each`;
    throw broken(AT_CREATION.path, problem, 'VUID-VkFramebufferCreateInfo-attachmentCount-00876');
  }
  for (let i = 0; i < attachmentCount; i++) {
    const view = recordIn(attachments, i).state;
    checkMatch(view, wanted[i], layers, i, AT_CREATION);
    checkUsage(view, wanted[i], i);
    if (!wanted[i].isRendered || (view.width >= width && view.height >= height)) continue;
    const problem = `is ${view.width} by ${view.height}, but the framebuffer is ${width} by ${height}. Make that no larger`;
    throw broken(`${AT_CREATION.path}[${i}]`, problem, view.width < width ? VIEW_TOO_NARROW : VIEW_TOO_SHORT);
  }
}

/** @after vkCreateFramebuffer */
export function noteFramebuffer(
  made: HandleRecord<'Framebuffer'>,
  createInfo: At<'FramebufferCreateInfo'>,
  flags: number,
  attachmentCount: number,
  attachments: ArrayAt<HandleRecord<'ImageView'>>,
  width: number,
  height: number,
  layers: number,
): void {
  const isImageless = (flags & FramebufferCreateFlags.IMAGELESS) !== 0;
  const views = Array.from({ length: isImageless ? 0 : attachmentCount }, (_, i) => recordIn(attachments, i));
  const infos = Described.find(createInfo);
  const describedCount = infos && Described.attachmentImageInfoCount(infos);
  made.state = { attachments: views, isImageless, describedCount, width, height, layers: layers || 1 };
}
