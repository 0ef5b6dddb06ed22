import { ATTACHMENT_UNUSED } from '../../generated/constants.js';
import { AttachmentLoadOp, Format, ImageAspectFlags, ImageUsageFlags } from '../../generated/enums.js';
import type { At } from '../../runtime/arena.js';
import type { HandleRecord } from '../../runtime/record.js';
import { aspectsOf } from '../tracking/formats.js';
import {
  describePass,
  describePass2,
  type AttachmentDescription,
  type AttachmentLayouts,
  type PassDescription,
} from './description.js';

export interface Subpass {
  /** With those that are `ATTACHMENT_UNUSED`. */
  readonly colorCount: number;
  /** Whether it uses any. */
  readonly hasColor: boolean;
  readonly hasDepthStencil: boolean;
  /** As `FIRST_COLOR` describes. */
  readonly formats: readonly Format[];
  /** Whether each of its input attachments is used. */
  readonly hasInput: readonly boolean[];
  /** The fewest that those have, or Infinity. */
  readonly samples: number;
  readonly viewMask: number;
}

export interface Attachment {
  readonly format: Format;
  readonly samples: number;
  /** Whether a subpass reads or writes it pixel for pixel, as it does not a map of densities or shading rates. */
  readonly isRendered: boolean;
  /** The views of all the subpasses that do. */
  readonly viewMask: number;
  /** The `ImageUsageFlags` that they need. */
  readonly usage: number;
  readonly layouts: readonly AttachmentLayouts[];
}

export interface RenderPassState {
  readonly subpasses: readonly Subpass[];
  readonly attachments: readonly Attachment[];
  /** The indices of the attachments of each resolve. */
  readonly resolves: readonly { readonly source: number; readonly into: number }[];
  readonly clearValueCount: number;
}

declare module '../../runtime/record.js' {
  interface States {
    RenderPass: RenderPassState;
  }
}

function isCleared({ format, loadOp, stencilLoadOp }: AttachmentDescription): boolean {
  const aspects = aspectsOf(format);
  if (!aspects.has(ImageAspectFlags.STENCIL)) return loadOp === AttachmentLoadOp.CLEAR;
  return stencilLoadOp === AttachmentLoadOp.CLEAR || (aspects.size > 1 && loadOp === AttachmentLoadOp.CLEAR);
}

function formatsOf(all: PassDescription['attachments'], colors: readonly number[], depthStencil: number): Format[] {
  const [shared, ...ofColors] = [depthStencil, ...colors].map((index) => all[index]?.format ?? Format.UNDEFINED);
  const aspects = [ImageAspectFlags.DEPTH, ImageAspectFlags.STENCIL];
  return [...aspects.map((aspect) => (aspectsOf(shared).has(aspect) ? shared : Format.UNDEFINED)), ...ofColors];
}

function usageIn(
  { colors, resolves, depthStencil, inputs }: PassDescription['subpasses'][number],
  index: number,
): number {
  return (
    (colors.includes(index) || resolves.includes(index) ? ImageUsageFlags.COLOR_ATTACHMENT : 0) |
    (depthStencil === index ? ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT : 0) |
    (inputs.includes(index) ? ImageUsageFlags.INPUT_ATTACHMENT : 0)
  );
}

function stateOf({ attachments, subpasses }: PassDescription): RenderPassState {
  const used = attachments.map(({ format, samples, layouts }, index) => {
    const users = subpasses.filter(({ references }) => references.some(({ attachment }) => attachment === index));
    const viewMask = users.reduce((mask, user) => mask | user.viewMask, 0);
    const usage = users.reduce((all, user) => all | usageIn(user, index), 0);
    return { format, samples, isRendered: users.length > 0, viewMask, usage, layouts };
  });
  return {
    subpasses: subpasses.map(({ colors, depthStencil, inputs, viewMask }) => ({
      hasInput: inputs.map((attachment) => attachment !== ATTACHMENT_UNUSED),
      colorCount: colors.length,
      hasColor: colors.some((attachment) => attachment !== ATTACHMENT_UNUSED),
      samples: Math.min(...[...colors, depthStencil].map((attachment) => attachments[attachment]?.samples ?? Infinity)),
      hasDepthStencil: depthStencil !== ATTACHMENT_UNUSED,
      formats: formatsOf(attachments, colors, depthStencil),
      viewMask,
    })),
    attachments: used,
    resolves: subpasses
      .flatMap(({ colors, resolves, depthStencil, depthResolve }) => [
        ...resolves.map((into, i) => ({ source: colors[i], into })),
        { source: depthStencil, into: depthResolve },
      ])
      .filter(({ source, into }) => source in attachments && into in attachments),
    clearValueCount: attachments.map((each, i) => used[i].isRendered && isCleared(each)).lastIndexOf(true) + 1,
  };
}

/** @after vkCreateRenderPass */
export function noteRenderPass(made: HandleRecord<'RenderPass'>, createInfo: At<'RenderPassCreateInfo'>): void {
  made.state = stateOf(describePass(createInfo));
}

/** @after vkCreateRenderPass2 */
export function noteRenderPass2(made: HandleRecord<'RenderPass'>, createInfo: At<'RenderPassCreateInfo2'>): void {
  made.state = stateOf(describePass2(createInfo));
}
