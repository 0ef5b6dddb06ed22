import * as vk from 'vulkan-napi';

export const COLOR = vk.Format.R8G8B8A8_UNORM;
export const DEPTH = vk.Format.D32_SFLOAT;
export const { GENERAL } = vk.ImageLayout;

const color = { format: COLOR, samples: 1 };
const depth = { format: DEPTH, samples: 1 };

/** What can be drawn to. All but the last serve dynamic rendering too. */
export const TARGETS = {
  plain: { attachments: [color], subpasses: [{ color: 0, shaders: ['bare', 'whole', 'pushed'] }] },
  deep: { attachments: [color, depth], subpasses: [{ color: 0, depth: 1, shaders: ['small', 'textured'] }] },
  smooth: {
    attachments: [{ format: COLOR, samples: 4 }, color],
    subpasses: [{ color: 0, resolve: 1, shaders: ['small'] }],
  },
  deferred: {
    attachments: [color, color, depth],
    subpasses: [
      { color: 0, depth: 2, shaders: ['buffers'] },
      { color: 1, input: 0, shaders: ['input'] },
    ],
  },
};

export function renderPassInfo(target, isSecondForm, loadOp) {
  const { attachments, subpasses } = TARGETS[target];
  const aspect = isSecondForm ? { aspectMask: vk.ImageAspectFlags.COLOR } : {};
  const list = (attachment) => (attachment === undefined ? undefined : [{ attachment, layout: GENERAL, ...aspect }]);
  const { ALL_GRAPHICS } = vk.PipelineStageFlags;
  return {
    attachments: attachments.map((each) => ({ ...each, loadOp, initialLayout: GENERAL, finalLayout: GENERAL })),
    subpasses: subpasses.map(({ color, depth, resolve, input }) => ({
      colorAttachments: list(color),
      resolveAttachments: list(resolve),
      inputAttachments: list(input),
      depthStencilAttachment: depth && { attachment: depth, layout: GENERAL },
    })),
    dependencies: subpasses
      .slice(1)
      .map((_, i) => ({ srcSubpass: i, dstSubpass: i + 1, srcStageMask: ALL_GRAPHICS, dstStageMask: ALL_GRAPHICS })),
  };
}

export function renderingFormats(target) {
  const hasDepth = TARGETS[target].subpasses[0].depth !== undefined;
  return { colorAttachmentFormats: [COLOR], depthAttachmentFormat: hasDepth ? DEPTH : vk.Format.UNDEFINED };
}
