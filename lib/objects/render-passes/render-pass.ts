import { ATTACHMENT_UNUSED, SUBPASS_EXTERNAL } from '../../generated/constants.js';
import { AttachmentLoadOp, ImageAspectFlags, Format } from '../../generated/enums.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { checkColorCount, colorSlot } from './attachments.js';
import { aspectsOf, renderedAspects } from '../resources/formats.js';
import { describePass, describePass2, type AttachmentDescription, type PassDescription } from './description.js';

export interface Subpass {
  /** With those that are `ATTACHMENT_UNUSED`. */
  readonly colorCount: number;
  /** Whether it uses any. */
  readonly hasColor: boolean;
  readonly hasDepthStencil: boolean;
  readonly slots: number;
  readonly viewMask: number;
}

export interface Attachment {
  readonly format: Format;
  readonly samples: number;
  /** Whether a subpass reads or writes it pixel for pixel, as it does not a map of densities or shading rates. */
  readonly isRendered: boolean;
  /** The views of all the subpasses that do. */
  readonly viewMask: number;
}

export interface RenderPassState {
  readonly subpasses: readonly Subpass[];
  readonly attachments: readonly Attachment[];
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

function stateOf({ attachments, subpasses }: PassDescription): RenderPassState {
  const used = attachments.map(({ format, samples }, index) => {
    const users = subpasses.filter(({ references }) => references.some(({ attachment }) => attachment === index));
    const viewMask = users.reduce((mask, user) => mask | user.viewMask, 0);
    return { format, samples, isRendered: users.length > 0, viewMask };
  });
  return {
    subpasses: subpasses.map(({ colors, depthStencil, viewMask }) => ({
      colorCount: colors.length,
      hasColor: colors.some((attachment) => attachment !== ATTACHMENT_UNUSED),
      hasDepthStencil: depthStencil !== ATTACHMENT_UNUSED,
      slots: colors.reduce(
        (slots, attachment, i) => (attachment === ATTACHMENT_UNUSED ? slots : slots | colorSlot(i)),
        depthStencil in attachments ? renderedAspects(attachments[depthStencil].format) & ~ImageAspectFlags.COLOR : 0,
      ),
      viewMask,
    })),
    attachments: used,
    clearValueCount: attachments.map((each, i) => used[i].isRendered && isCleared(each)).lastIndexOf(true) + 1,
  };
}

interface IndexRules {
  readonly colors: string;
  readonly attachment: string;
  readonly depthResolve?: string;
  readonly colorKind: string;
  readonly depthKind: string;
  readonly srcSubpass: string;
  readonly dstSubpass: string;
}

function checkKinds({ attachments, subpasses }: PassDescription, index: number, rules: IndexRules): void {
  for (const { path, attachment } of subpasses[index].references) {
    const [isColor, { format }] = [path.startsWith('color'), attachments[attachment]];
    if (!isColor && path !== 'depthStencilAttachment') continue;
    if (renderedAspects(format) & (isColor ? ImageAspectFlags.COLOR : ~ImageAspectFlags.COLOR)) continue;
    const problem = `is ${attachment}, whose format ${Format[format]} is not for ${isColor ? 'colour' : 'depth or stencil'}. Give the index of one that is`;
    throw broken(
      `createInfo.subpasses[${index}].${path}.attachment`,
      problem,
      isColor ? rules.colorKind : rules.depthKind,
    );
  }
}

function checkIndices(device: HandleRecord<'Device'>, pass: PassDescription, rules: IndexRules): void {
  const { attachments, subpasses, dependencies } = pass;
  for (const [i, { colors, references }] of subpasses.entries()) {
    checkColorCount(device, colors.length, `createInfo.subpasses[${i}].colorAttachments`, rules.colors);
    const stray = references.find(({ attachment }) => attachment >= attachments.length);
    if (stray === undefined) {
      checkKinds(pass, i, rules);
      continue;
    }
    const problem = `is ${stray.attachment}, but createInfo.attachments has ${attachments.length}. Give an index into that, or ATTACHMENT_UNUSED`;
    const vuid = stray.path.startsWith('next.') ? rules.depthResolve : rules.attachment;
    throw broken(`createInfo.subpasses[${i}].${stray.path}.attachment`, problem, vuid);
  }
  for (const [i, dependency] of dependencies.entries()) {
    for (const end of ['srcSubpass', 'dstSubpass'] as const) {
      const subpass = dependency[end] ?? 0;
      if (subpass < subpasses.length || subpass === SUBPASS_EXTERNAL) continue;
      const problem = `is ${subpass}, but createInfo.subpasses has ${subpasses.length}. Give an index into that, or SUBPASS_EXTERNAL`;
      throw broken(`createInfo.dependencies[${i}].${end}`, problem, rules[end]);
    }
  }
}

/** @before vkCreateRenderPass @safety */
export function checkRenderPass(device: HandleRecord<'Device'>, createInfo: At<'RenderPassCreateInfo'>): void {
  checkIndices(device, describePass(createInfo), {
    colors: 'VUID-VkSubpassDescription-colorAttachmentCount-00845',
    attachment: 'VUID-VkRenderPassCreateInfo-attachment-00834',
    colorKind: 'VUID-VkSubpassDescription-pColorAttachments-02648',
    depthKind: 'VUID-VkSubpassDescription-pDepthStencilAttachment-02650',
    srcSubpass: 'VUID-VkRenderPassCreateInfo-pDependencies-06866',
    dstSubpass: 'VUID-VkRenderPassCreateInfo-pDependencies-06867',
  });
}

/** @before vkCreateRenderPass2 @safety */
export function checkRenderPass2(device: HandleRecord<'Device'>, createInfo: At<'RenderPassCreateInfo2'>): void {
  checkIndices(device, describePass2(createInfo), {
    colors: 'VUID-VkSubpassDescription2-colorAttachmentCount-00845',
    attachment: 'VUID-VkRenderPassCreateInfo2-attachment-03051',
    colorKind: 'VUID-VkSubpassDescription2-pColorAttachments-02898',
    depthKind: 'VUID-VkSubpassDescription2-pDepthStencilAttachment-02900',
    depthResolve: 'VUID-VkRenderPassCreateInfo2-pSubpasses-06473',
    srcSubpass: 'VUID-VkRenderPassCreateInfo2-srcSubpass-02526',
    dstSubpass: 'VUID-VkRenderPassCreateInfo2-dstSubpass-02527',
  });
}

/** @after vkCreateRenderPass */
export function noteRenderPass(made: HandleRecord<'RenderPass'>, createInfo: At<'RenderPassCreateInfo'>): void {
  made.state = stateOf(describePass(createInfo));
}

/** @after vkCreateRenderPass2 */
export function noteRenderPass2(made: HandleRecord<'RenderPass'>, createInfo: At<'RenderPassCreateInfo2'>): void {
  made.state = stateOf(describePass2(createInfo));
}
