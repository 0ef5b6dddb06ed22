import { ATTACHMENT_UNUSED } from '../../generated/constants.js';
import {
  decodeRenderPassCreateInfo,
  decodeRenderPassCreateInfo2,
  decodeRenderPassMultiviewCreateInfo,
  decodeSubpassDescriptionDepthStencilResolve,
} from '../../generated/decoders.js';
import { AttachmentLoadOp, Format, ImageAspectFlags } from '../../generated/enums.js';
import {
  AttachmentDescription2Reader,
  AttachmentDescriptionStencilLayoutReader,
  RenderPassCreateInfo2Reader,
  RenderPassMultiviewCreateInfoReader,
  SubpassDescription2Reader,
  SubpassDescriptionDepthStencilResolveReader,
} from '../../generated/readers.js';
import type * as structs from '../../generated/structs.js';
import type { At } from '../../runtime/arena.js';
import { renderedAspects } from '../tracking/formats.js';

/** Before and after the pass, for some aspects of an attachment. */
export interface AttachmentLayouts {
  readonly aspectMask: number;
  readonly initial: number;
  readonly final: number;
}

export interface AttachmentDescription {
  readonly format: Format;
  readonly samples: number;
  readonly loadOp: AttachmentLoadOp;
  readonly stencilLoadOp: AttachmentLoadOp;
  readonly layouts: readonly AttachmentLayouts[];
}

interface Reference {
  /** Where it is in its subpass. */
  readonly path: string;
  readonly attachment: number;
}

interface SubpassDescription {
  readonly colors: readonly number[];
  /** Empty, or one for each of those. */
  readonly resolves: readonly number[];
  readonly depthStencil: number;
  readonly depthResolve: number;
  /** Its input, color, resolve and depth attachments. */
  readonly references: readonly Reference[];
  readonly inputs: readonly number[];
  readonly preserved: readonly number[];
  readonly viewMask: number;
}

/** What the two forms of a render pass's create info have in common. */
export interface PassDescription {
  readonly attachments: readonly AttachmentDescription[];
  readonly subpasses: readonly SubpassDescription[];
  readonly dependencies: readonly { readonly srcSubpass?: number; readonly dstSubpass?: number }[];
}

function describeAttachment(
  given: structs.AttachmentDescription | structs.AttachmentDescription2,
  ofStencil: At<'AttachmentDescriptionStencilLayout'> | 0,
): AttachmentDescription {
  const { LOAD } = AttachmentLoadOp;
  const { format = Format.UNDEFINED, samples = 0, loadOp = LOAD, stencilLoadOp = LOAD } = given;
  const [Stencil, { STENCIL }, all] = [
    AttachmentDescriptionStencilLayoutReader,
    ImageAspectFlags,
    renderedAspects(format),
  ];
  const layouts = [{ aspectMask: all, initial: given.initialLayout ?? 0, final: given.finalLayout ?? 0 }];
  if (ofStencil !== 0 && all & STENCIL) {
    layouts[0].aspectMask &= ~STENCIL;
    layouts.push({
      aspectMask: STENCIL,
      initial: Stencil.stencilInitialLayout(ofStencil),
      final: Stencil.stencilFinalLayout(ofStencil),
    });
  }
  return { format, samples, loadOp, stencilLoadOp, layouts: layouts.filter(({ aspectMask }) => aspectMask !== 0) };
}

function describeSubpass(
  subpass: structs.SubpassDescription | structs.SubpassDescription2,
  viewMask = 0,
  depthResolve = ATTACHMENT_UNUSED,
): SubpassDescription {
  const listed = (name: 'inputAttachments' | 'colorAttachments' | 'resolveAttachments'): Reference[] =>
    (subpass[name] ?? []).map(({ attachment = 0 }, i) => ({ path: `${name}[${i}]`, attachment }));
  const colors = listed('colorAttachments');
  const depthStencil = subpass.depthStencilAttachment?.attachment ?? ATTACHMENT_UNUSED;
  const references = [
    ...listed('inputAttachments'),
    ...colors,
    ...listed('resolveAttachments'),
    { path: 'depthStencilAttachment', attachment: depthStencil },
    { path: 'next.SubpassDescriptionDepthStencilResolve.depthStencilResolveAttachment', attachment: depthResolve },
  ].filter(({ attachment }) => attachment !== ATTACHMENT_UNUSED);
  const [indices, resolves] = [colors, listed('resolveAttachments')].map((list) =>
    list.map(({ attachment }) => attachment),
  );
  return {
    colors: indices,
    resolves,
    depthStencil,
    depthResolve,
    references,
    inputs: listed('inputAttachments').map(({ attachment }) => attachment),
    preserved: Array.from(subpass.preserveAttachments ?? []),
    viewMask,
  };
}

export function describePass(createInfo: At<'RenderPassCreateInfo'>): PassDescription {
  const { attachments, subpasses, dependencies } = decodeRenderPassCreateInfo(createInfo);
  const multiview = RenderPassMultiviewCreateInfoReader.find(createInfo);
  const masks = multiview === 0 ? undefined : decodeRenderPassMultiviewCreateInfo(multiview).viewMasks;
  return {
    attachments: (attachments ?? []).map((each) => describeAttachment(each, 0)),
    subpasses: subpasses.map((subpass, i) => describeSubpass(subpass, masks?.[i])),
    dependencies: dependencies ?? [],
  };
}

export function describePass2(createInfo: At<'RenderPassCreateInfo2'>): PassDescription {
  const { attachments, subpasses, dependencies } = decodeRenderPassCreateInfo2(createInfo);
  const depthResolve = (i: number): number | undefined => {
    const subpass = SubpassDescription2Reader.element(RenderPassCreateInfo2Reader.subpasses(createInfo), i);
    const resolve = SubpassDescriptionDepthStencilResolveReader.find(subpass);
    if (resolve === 0) return undefined;
    return decodeSubpassDescriptionDepthStencilResolve(resolve).depthStencilResolveAttachment?.attachment;
  };
  return {
    attachments: (attachments ?? []).map((each, i) => {
      const at = AttachmentDescription2Reader.element(RenderPassCreateInfo2Reader.attachments(createInfo), i);
      return describeAttachment(each, AttachmentDescriptionStencilLayoutReader.find(at));
    }),
    subpasses: subpasses.map((subpass, i) => describeSubpass(subpass, subpass.viewMask, depthResolve(i))),
    dependencies: dependencies ?? [],
  };
}
