// Three boxes on a floor. The nearest is drawn first, so only the depth test keeps it in front.
import { mat4, vec3 } from 'gl-matrix';
import * as vk from 'vulkan-napi';
import { createPicture, CUBE_INDICES, loadAssets } from './assets.js';
import { createPipeline, createRenderPass, DEPTH_FORMAT } from './pipeline.js';

interface Box {
  at: [number, number, number];
  size: [number, number, number];
  turn: number;
  spin: number;
  tint: [number, number, number];
  repeats: number;
}

const BOXES: Box[] = [
  { at: [0, 0.8, 1], size: [0.8, 0.8, 0.8], turn: 0.6, spin: 1, tint: [1, 0.3, 0.2], repeats: 1 },
  { at: [-1.3, 1.1, -0.4], size: [1.1, 1.1, 1.1], turn: 0.25, spin: -0.3, tint: [0.25, 0.55, 1], repeats: 1 },
  { at: [1.6, 0.6, 0], size: [1, 0.6, 0.6], turn: -0.35, spin: 0.5, tint: [0.3, 0.9, 0.45], repeats: 1 },
  { at: [0, -0.1, 0], size: [3.6, 0.1, 2.6], turn: 0, spin: 0, tint: [0.9, 0.9, 0.9], repeats: 2 },
];
const LIGHT = vec3.normalize(vec3.create(), [0.5, 0.8, 0.55]);
const SKY = [16 / 255, 20 / 255, 32 / 255, 1];

export interface Size {
  width: number;
  height: number;
}

/** The framebuffers for some images of one size, with the depth buffer that they share. */
export interface Targets {
  size: Size;
  framebuffers: vk.Framebuffer[];
  destroy(): void;
}

export interface Scene {
  createTargets(views: vk.ImageView[], size: Size): Targets;
  record(cmd: vk.CommandBuffer, targets: Targets, index: number, seconds: number): void;
}

/** A matrix, a colour with the texture's repeat count, and the direction of the light in the box's own space. */
function pushValues(box: Box, { width, height }: Size, seconds: number): Float32Array {
  const angle = box.turn + box.spin * seconds;
  const transform = mat4.perspectiveZO(mat4.create(), 0.62, width / height, 3, 20);
  // Vulkan's y axis points down.
  transform[5] *= -1;
  mat4.multiply(transform, transform, mat4.lookAt(mat4.create(), [0, 4, 8], [0, 0.6, 0.4], [0, 1, 0]));
  mat4.translate(transform, transform, box.at);
  mat4.rotateY(transform, transform, angle);
  mat4.scale(transform, transform, box.size);
  return Float32Array.of(
    ...transform,
    ...box.tint,
    box.repeats,
    ...vec3.rotateY(vec3.create(), LIGHT, [0, 0, 0], -angle),
  );
}

export async function createScene(
  context: vk.DeviceContext,
  format: vk.Format,
  finalLayout: vk.ImageLayout,
): Promise<Scene> {
  const { device } = context;
  const renderPass = createRenderPass(device, format, finalLayout);
  const [assets, { pipeline, layout, setLayouts }] = await Promise.all([
    loadAssets(context),
    createPipeline(device, renderPass),
  ]);

  const dstSet = new vk.DescriptorAllocator(device).allocate(setLayouts[0]);
  const sampler = device.createSampler({ magFilter: vk.Filter.LINEAR, minFilter: vk.Filter.LINEAR });
  const imageInfo = [{ sampler, imageView: assets.texture, imageLayout: vk.ImageLayout.SHADER_READ_ONLY_OPTIMAL }];
  device.updateDescriptorSets([{ dstSet, descriptorType: vk.DescriptorType.COMBINED_IMAGE_SAMPLER, imageInfo }]);

  return {
    createTargets(views, size): Targets {
      const depth = createPicture(device, DEPTH_FORMAT, size, vk.ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT);
      const framebuffers = views.map((view) =>
        device.createFramebuffer({ renderPass, attachments: [view, depth.view], ...size, layers: 1 }),
      );
      const destroy = (): void => [...framebuffers, depth].forEach((object) => object.destroy());
      return { size, framebuffers, destroy };
    },

    record(cmd, { size, framebuffers }, index, seconds): void {
      const clearValues = [{ color: { float32: SKY } }, { depthStencil: { depth: 1 } }];
      cmd.beginRenderPass(
        { renderPass, framebuffer: framebuffers[index], renderArea: { extent: size }, clearValues },
        vk.SubpassContents.INLINE,
      );
      cmd.bindPipeline(vk.PipelineBindPoint.GRAPHICS, pipeline);
      cmd.setViewport(0, [{ ...size, maxDepth: 1 }]);
      cmd.setScissor(0, [{ extent: size }]);
      cmd.bindDescriptorSets(vk.PipelineBindPoint.GRAPHICS, layout, 0, [dstSet]);
      cmd.bindVertexBuffers(0, [assets.vertices], [0]);
      cmd.bindIndexBuffer(assets.indices, 0, vk.IndexType.UINT16);
      for (const box of BOXES) {
        cmd.pushConstants(layout, vk.ShaderStageFlags.VERTEX, 0, pushValues(box, size, seconds));
        cmd.drawIndexed(CUBE_INDICES, 1, 0, 0, 0);
      }
      cmd.endRenderPass();
    },
  };
}
