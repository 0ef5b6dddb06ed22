import * as vk from 'vulkan-napi';
import { colorTarget, transition } from '../graphics.js';
import { run } from './program.js';
import { GENERAL, holding, UNDEFINED, wordsOf } from './resources.js';
import { glsl } from './shaders.js';

export const DRAWS = { queueFlags: vk.QueueFlags.GRAPHICS };
export const extent = { width: 1, height: 1 };
export const viewports = [{ ...extent, maxDepth: 1 }];
export const scissors = [{ extent }];
export const format = vk.Format.R8G8B8A8_UNORM;
export const RENDERING = { PipelineRenderingCreateInfo: { colorAttachmentFormats: [format] } };

/** GLSL for a corner of the triangle that covers the target. */
export const corner = (index) => `vec4((int(${index}) & 1) * 4 - 1, (int(${index}) & 2) * 2 - 1, 0, 1)`;
export const COVER = glsl('vertex', `void main() { gl_Position = ${corner('gl_VertexIndex')}; }`);
/** Paints the word in the buffer of set 1. */
export const PAINT_WORD = glsl(
  'fragment',
  `layout(set = 1, binding = 0) readonly buffer Color { uint word; }; layout(location = 0) out vec4 color;
  void main() { color = unpackUnorm4x8(word); }`,
);

/** The state of each part of a pipeline. */
export const STATE = {
  input: { vertexInputState: {}, inputAssemblyState: { topology: vk.PrimitiveTopology.TRIANGLE_LIST } },
  raster: { viewportState: { viewports, scissors }, rasterizationState: { lineWidth: 1 } },
  output: {
    multisampleState: { rasterizationSamples: vk.SampleCountFlags._1 },
    colorBlendState: { attachments: [{ colorWriteMask: 0xf }] },
  },
};

/** Draws to a target of one pixel, and returns that as a word. */
export function paint(context, draw, whilePending, flags = 0) {
  const [{ image, view }, pixel] = [colorTarget(context.device, 1), holding(context.device, [0])];
  const record = (cmd) => {
    transition(cmd, image, UNDEFINED);
    const colorAttachments = [{ imageView: view, imageLayout: GENERAL, loadOp: vk.AttachmentLoadOp.CLEAR }];
    cmd.beginRendering({ flags, renderArea: { extent }, layerCount: 1, colorAttachments });
    draw(cmd);
    cmd.endRendering();
    transition(cmd, image, GENERAL);
    const imageSubresource = { aspectMask: vk.ImageAspectFlags.COLOR, layerCount: 1 };
    cmd.copyImageToBuffer(image, GENERAL, pixel.buffer, [{ imageSubresource, imageExtent: { ...extent, depth: 1 } }]);
  };
  run(context, record, whilePending);
  return wordsOf(pixel, 1)[0];
}
