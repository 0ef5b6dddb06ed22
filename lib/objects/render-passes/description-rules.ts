import { ATTACHMENT_UNUSED, SUBPASS_EXTERNAL } from '../../generated/constants.js';
import { Format, FormatFeatureFlags, ImageAspectFlags } from '../../generated/enums.js';
import {
  InputAttachmentAspectReferenceReader,
  RenderPassInputAttachmentAspectCreateInfoReader,
  RenderPassMultiviewCreateInfoReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { featuresOf } from '../device/properties.js';
import { renderedAspects } from '../tracking/formats.js';
import { cannotBeDrawnTo, checkColorCount } from './attachments.js';
import { describePass, describePass2, type PassDescription } from './description.js';

interface PassRules {
  readonly colors: string;
  readonly attachment: string;
  readonly depthResolve?: string;
  readonly colorKind: string;
  readonly depthKind: string;
  /** For a resolve from no attachment, from one sample, and into several. */
  readonly resolves: readonly [string, string, string];
  readonly srcSubpass: string;
  readonly dstSubpass: string;
}

function checkKinds(
  device: HandleRecord<'Device'>,
  { attachments, subpasses }: PassDescription,
  index: number,
  rules: PassRules,
): void {
  for (const { path, attachment } of subpasses[index].references) {
    const [isColor, { format }] = [path.startsWith('color'), attachments[attachment]];
    if (!isColor && path !== 'depthStencilAttachment') continue;
    const isOfKind = renderedAspects(format) & (isColor ? ImageAspectFlags.COLOR : ~ImageAspectFlags.COLOR);
    if (isOfKind && !cannotBeDrawnTo(device, format)) continue;
    // Turnip offers formats of depth for colour too.
    const { optimalTilingFeatures } = featuresOf(device.state, format);
    if (isColor && optimalTilingFeatures & FormatFeatureFlags.COLOR_ATTACHMENT) continue;
    const problem = `is ${attachment}, whose format ${Format[format]} is not for ${isColor ? 'colour' : 'depth or stencil'}. Give the index of one that is`;
    throw broken(
      `createInfo.subpasses[${index}].${path}.attachment`,
      problem,
      isColor ? rules.colorKind : rules.depthKind,
    );
  }
}

const OTHER_RESOLVES = ['externalFormatResolve', 'multisampledRenderToSingleSampled'];

function checkResolves({ attachments, subpasses }: PassDescription, index: number, rules: PassRules): void {
  const { colors, resolves } = subpasses[index];
  for (const [i, resolve] of resolves.entries()) {
    if (resolve === ATTACHMENT_UNUSED) continue;
    const from = attachments[colors[i]]?.samples;
    const mistake = [from === undefined, from === 1, attachments[resolve].samples > 1].indexOf(true);
    if (mistake < 0) continue;
    const why = ['its colour attachment is unused', 'its colour attachment has one sample', 'that has several samples'];
    const problem = `is ${resolve}, but ${why[mistake]}. Resolve from several samples into one`;
    throw broken(
      `createInfo.subpasses[${index}].resolveAttachments[${i}].attachment`,
      problem,
      rules.resolves[mistake],
    );
  }
}

function checkPreserved({ attachments, subpasses }: PassDescription, index: number, rules: PassRules): void {
  const stray = subpasses[index].preserved.find((each) => each >= attachments.length && each !== ATTACHMENT_UNUSED);
  if (stray === undefined) return;
  const problem = `has ${stray}, but createInfo.attachments has ${attachments.length}. Give an index into that`;
  const path = `createInfo.subpasses[${index}].preserveAttachments`;
  throw broken(path, problem, rules.attachment);
}

function checkViewMasks(multiview: At<'RenderPassMultiviewCreateInfo'> | 0, subpassCount: number): void {
  const count = multiview && RenderPassMultiviewCreateInfoReader.subpassCount(multiview);
  if (count === 0 || count >= subpassCount) return;
  const problem = `has ${count} elements. Give one for each of the ${subpassCount} subpasses`;
  const path = 'createInfo.next.RenderPassMultiviewCreateInfo.viewMasks';
  throw broken(path, problem, 'VUID-VkRenderPassCreateInfo-pNext-01928');
}

function checkInputAspects(
  info: At<'RenderPassInputAttachmentAspectCreateInfo'>,
  { subpasses }: PassDescription,
): void {
  const [Info, Reference] = [RenderPassInputAttachmentAspectCreateInfoReader, InputAttachmentAspectReferenceReader];
  for (let i = 0; i < Info.aspectReferenceCount(info); i++) {
    const at = Reference.element(Info.aspectReferences(info), i);
    const [member, list, count, rule] =
      Reference.subpass(at) < subpasses.length
        ? ([
            'inputAttachmentIndex',
            'inputAttachments',
            subpasses[Reference.subpass(at)].inputs.length,
            '01927',
          ] as const)
        : (['subpass', 'subpasses', subpasses.length, '01926'] as const);
    if (Reference[member](at) < count) continue;
    const path = `createInfo.next.RenderPassInputAttachmentAspectCreateInfo.aspectReferences[${i}].${member}`;
    const problem = `is ${Reference[member](at)}, but ${list} has ${count}. Give an index into that`;
    throw broken(path, problem, `VUID-VkRenderPassCreateInfo-pNext-${rule}`);
  }
}

function checkPass(device: HandleRecord<'Device'>, pass: PassDescription, rules: PassRules): void {
  const { attachments, subpasses, dependencies } = pass;
  for (const [i, { colors, references }] of subpasses.entries()) {
    checkColorCount(device, colors.length, `createInfo.subpasses[${i}].colorAttachments`, rules.colors);
    const stray = references.find(({ attachment }) => attachment >= attachments.length);
    if (stray === undefined) continue;
    const problem = `is ${stray.attachment}, but createInfo.attachments has ${attachments.length}. Give an index into that, or ATTACHMENT_UNUSED`;
    const vuid = stray.path.startsWith('next.') ? rules.depthResolve : rules.attachment;
    throw broken(`createInfo.subpasses[${i}].${stray.path}.attachment`, problem, vuid);
  }
  for (const i of subpasses.keys()) {
    checkKinds(device, pass, i, rules);
    checkPreserved(pass, i, rules);
    if (!OTHER_RESOLVES.some((feature) => device.state.features.has(feature))) checkResolves(pass, i, rules);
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
  const pass = describePass(createInfo);
  checkViewMasks(RenderPassMultiviewCreateInfoReader.find(createInfo), pass.subpasses.length);
  const aspects = RenderPassInputAttachmentAspectCreateInfoReader.find(createInfo);
  if (aspects !== 0) checkInputAspects(aspects, pass);
  checkPass(device, pass, {
    colors: 'VUID-VkSubpassDescription-colorAttachmentCount-00845',
    attachment: 'VUID-VkRenderPassCreateInfo-attachment-00834',
    colorKind: 'VUID-VkSubpassDescription-pColorAttachments-02648',
    depthKind: 'VUID-VkSubpassDescription-pDepthStencilAttachment-02650',
    resolves: [
      'VUID-VkSubpassDescription-pResolveAttachments-00847',
      'VUID-VkSubpassDescription-pResolveAttachments-00848',
      'VUID-VkSubpassDescription-pResolveAttachments-00849',
    ],
    srcSubpass: 'VUID-VkRenderPassCreateInfo-pDependencies-06866',
    dstSubpass: 'VUID-VkRenderPassCreateInfo-pDependencies-06867',
  });
}

/** @before vkCreateRenderPass2 @safety */
export function checkRenderPass2(device: HandleRecord<'Device'>, createInfo: At<'RenderPassCreateInfo2'>): void {
  checkPass(device, describePass2(createInfo), {
    colors: 'VUID-VkSubpassDescription2-colorAttachmentCount-00845',
    attachment: 'VUID-VkRenderPassCreateInfo2-attachment-03051',
    colorKind: 'VUID-VkSubpassDescription2-pColorAttachments-02898',
    depthKind: 'VUID-VkSubpassDescription2-pDepthStencilAttachment-02900',
    resolves: [
      'VUID-VkSubpassDescription2-externalFormatResolve-09335',
      'VUID-VkSubpassDescription2-externalFormatResolve-09338',
      'VUID-VkSubpassDescription2-pResolveAttachments-03067',
    ],
    depthResolve: 'VUID-VkRenderPassCreateInfo2-pSubpasses-06473',
    srcSubpass: 'VUID-VkRenderPassCreateInfo2-srcSubpass-02526',
    dstSubpass: 'VUID-VkRenderPassCreateInfo2-dstSubpass-02527',
  });
}
