import { Format, ImageAspectFlags, ResolveModeFlags } from '../../../generated/enums.js';
import { RenderingAttachmentInfoReader, RenderingInfoReader } from '../../../generated/readers.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import { broken, type Fault } from '../../../runtime/fault.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { hasChain } from '../../../runtime/values/chains.js';
import {
  cannotBeDrawnTo,
  DEPTH_PLACE,
  FIRST_COLOR,
  layersFor,
  STENCIL_PLACE,
} from '../../render-passes/attachments.js';
import { hasOtherArea, isInside, outside, type EdgeRules } from '../../render-passes/render-area.js';
import type { ImageViewState } from '../../resources/image-view.js';
import type { CurrentPass } from '../current-pass.js';
import { followedBy } from '../resuming.js';

type AttachmentInfo = At<'RenderingAttachmentInfo'>;

const Attachment = RenderingAttachmentInfoReader;
const Info = RenderingInfoReader;

const EDGES: EdgeRules = [
  'VUID-VkRenderingInfo-pNext-06077',
  'VUID-VkRenderingInfo-pNext-06078',
  'VUID-VkRenderingInfo-pNext-06079',
  'VUID-VkRenderingInfo-pNext-06080',
];

/** The VUIDs for too few layers, without views and with them. */
const LAYER_RULES = {
  colorAttachments: ['VUID-VkRenderingInfo-viewMask-10859', 'VUID-VkRenderingInfo-viewMask-12403'],
  depthAttachment: ['VUID-VkRenderingInfo-viewMask-10860', 'VUID-VkRenderingInfo-viewMask-12404'],
  stencilAttachment: ['VUID-VkRenderingInfo-viewMask-10861', 'VUID-VkRenderingInfo-viewMask-12405'],
} as const;

type Role = keyof typeof LAYER_RULES;

/** The aspect that each needs, and the VUID for a format without it. */
const KIND_RULES: Record<Role, readonly [ImageAspectFlags, string]> = {
  colorAttachments: [ImageAspectFlags.COLOR, 'VUID-VkRenderingInfo-colorAttachmentCount-06087'],
  depthAttachment: [ImageAspectFlags.DEPTH, 'VUID-VkRenderingInfo-pDepthAttachment-06547'],
  stencilAttachment: [ImageAspectFlags.STENCIL, 'VUID-VkRenderingInfo-pStencilAttachment-06548'],
};

function pathOf(role: Role, index: number, member: string): string {
  return `${role}${role === 'colorAttachments' ? `[${index}]` : ''}.${member}`;
}

function wrongKind({ format }: ImageViewState, role: Role, index: number, member: string): Fault {
  const [aspect, vuid] = KIND_RULES[role];
  const problem = `has the format ${Format[format]}, which cannot be rendered to as ${ImageAspectFlags[aspect]}. Give a view of one that can`;
  const rule = member === 'imageView' ? vuid : 'VUID-VkRenderingAttachmentInfo-imageView-06865';
  return broken(`renderingInfo.${pathOf(role, index, member)}`, problem, rule);
}

/** Depth in place of stencil, or the reverse, is left to the layer. */
function isOfKind(view: HandleRecord<'ImageView'>, role: Role): boolean {
  const { aspects, format } = view.state;
  if (role !== 'colorAttachments') return (aspects & ~ImageAspectFlags.COLOR) !== 0;
  return (aspects & ImageAspectFlags.COLOR) !== 0 && !cannotBeDrawnTo(view, format);
}

function tooSmall(
  info: At<'RenderingInfo'>,
  view: ImageViewState,
  layers: number,
  role: Role,
  index: number,
  member: string,
): Fault {
  const name = pathOf(role, index, member);
  // No rule gives a resolve attachment's size, but SwiftShader writes past the end of a small one.
  const edges: EdgeRules = member === 'imageView' ? EDGES : [EDGES[0], EDGES[1]];
  if (view.layers >= layers)
    return outside(Info.renderArea(info), 'renderingInfo.renderArea', name, view.width, view.height, edges);
  const problem = `has ${view.layers} layers, but ${layers} are rendered to. Give it more, or lower layerCount or viewMask`;
  return broken(`renderingInfo.${name}`, problem, LAYER_RULES[role][Info.viewMask(info) === 0 ? 0 : 1]);
}

function fits(info: At<'RenderingInfo'>, view: ImageViewState, layers: number): boolean {
  return view.layers >= layers && (isInside(Info.renderArea(info), view.width, view.height) || hasOtherArea(info));
}

function noResolveView(role: Role, index: number): Fault {
  const path = `renderingInfo.${pathOf(role, index, 'resolveImageView')}`;
  return broken(path, 'is required, since there is a resolveMode', 'VUID-VkRenderingAttachmentInfo-imageView-06862');
}

function checkResolvedSamples(from: ImageViewState, to: ImageViewState, role: Role, index: number): void {
  const isFromOne = from.image.state.samples === 1;
  if (!isFromOne && to.image.state.samples === 1) return;
  const [member, problem, rule] = isFromOne
    ? ['imageView', 'has one sample, so there is nothing to resolve. Leave resolveMode out', '06861']
    : ['resolveImageView', `has ${to.image.state.samples} samples. Resolve into an image of one`, '06864'];
  throw broken(
    `renderingInfo.${pathOf(role, index, member)}`,
    problem,
    `VUID-VkRenderingAttachmentInfo-imageView-${rule}`,
  );
}

function checkAttachment(
  info: At<'RenderingInfo'>,
  attachment: AttachmentInfo,
  layers: number,
  role: Role,
  index: number,
): void {
  const view = Attachment.imageView(attachment);
  // Vulkan then ignores the mode, but SwiftShader resolves from no view.
  if (view === null) return Attachment.setResolveMode(attachment, ResolveModeFlags.NONE);
  if (!isOfKind(view, role)) throw wrongKind(view.state, role, index, 'imageView');
  if (!fits(info, view.state, layers)) throw tooSmall(info, view.state, layers, role, index, 'imageView');
  if (Attachment.resolveMode(attachment) === ResolveModeFlags.NONE) return;
  const resolved = Attachment.resolveImageView(attachment);
  // A chain may have the view's own samples resolved.
  if (resolved === null && !hasChain(info)) throw noResolveView(role, index);
  if (resolved === null) return;
  const target = resolved.state;
  if (!hasChain(info) && Attachment.resolveMode(attachment) <= ResolveModeFlags.MAX)
    checkResolvedSamples(view.state, target, role, index);
  if (!isOfKind(resolved, role)) throw wrongKind(target, role, index, 'resolveImageView');
  if (!fits(info, target, layers)) throw tooSmall(info, target, layers, role, index, 'resolveImageView');
}

/** @before vkCmdBeginRendering @safety */
export function checkRendering(
  renderingInfo: At<'RenderingInfo'>,
  layerCount: number,
  viewMask: number,
  colorAttachmentCount: number,
  colorAttachments: ArrayAt<AttachmentInfo>,
  depthAttachment: AttachmentInfo | 0,
  stencilAttachment: AttachmentInfo | 0,
): void {
  const layers = layersFor(viewMask, layerCount);
  for (let i = 0; i < colorAttachmentCount; i++)
    checkAttachment(renderingInfo, Attachment.element(colorAttachments, i), layers, 'colorAttachments', i);
  if (depthAttachment !== 0) checkAttachment(renderingInfo, depthAttachment, layers, 'depthAttachment', 0);
  if (stencilAttachment !== 0) checkAttachment(renderingInfo, stencilAttachment, layers, 'stencilAttachment', 0);
}

function attach(pass: CurrentPass, attachment: AttachmentInfo | 0, place: number): void {
  const view = attachment === 0 ? null : Attachment.imageView(attachment);
  pass.formats[place] = view === null ? Format.UNDEFINED : view.state.format;
  if (view === null) return;
  pass.attach(view.state);
  pass.samples = Math.min(pass.samples, view.state.image.state.samples);
}

/**
 * One that is suspended or resumed still begins and ends in its own command buffer.
 * @after vkCmdBeginRendering @safety
 */
export function noteRendering(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  flags: number,
  viewMask: number,
  colorAttachmentCount: number,
  colorAttachments: ArrayAt<AttachmentInfo>,
  depthAttachment: AttachmentInfo | 0,
  stencilAttachment: AttachmentInfo | 0,
): void {
  const { pass, recording } = commandBuffer.state;
  recording!.renderingFlags = followedBy(recording!.renderingFlags, flags);
  pass.enter('beginRendering', colorAttachmentCount, viewMask);
  pass.hasKnownFormats = true;
  pass.undescribed =
    (Number(depthAttachment === 0) << DEPTH_PLACE) | (Number(stencilAttachment === 0) << STENCIL_PLACE);
  attach(pass, depthAttachment, DEPTH_PLACE);
  attach(pass, stencilAttachment, STENCIL_PLACE);
  for (let i = 0; i < colorAttachmentCount; i++) attach(pass, Attachment.element(colorAttachments, i), FIRST_COLOR + i);
  if (pass.formats.length > FIRST_COLOR + colorAttachmentCount)
    pass.formats.length = FIRST_COLOR + colorAttachmentCount;
}
