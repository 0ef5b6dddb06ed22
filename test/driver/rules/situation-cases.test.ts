// Rules that depend on the pass that a command lies in, on the whole of a pipeline, or on how an object was made.
import * as vk from 'vulkan-napi';
import { accepts, refuses, testCases } from '../../support/cases.js';
import { graphicsInfo } from '../../support/graphics.js';
import { BindingFlags, LayoutFlags, layoutOf, STORAGE } from '../../support/objects.js';
import { ALL_COMMANDS, area, D32, depthImage, GENERAL, range, RGBA, Usage } from '../../support/rig.js';
import { link } from '../../support/shader-builders.js';

const { DynamicState: Dynamic, AttachmentLoadOp: Load, ImageLayout: Layout } = vk;
const { GRAPHICS } = vk.PipelineBindPoint;
const { VIEWPORT, SCISSOR } = Dynamic;

const pipelineWith = ({ device }, state) =>
  device.createGraphicsPipelines(null, [{ ...graphicsInfo(device), ...state }])[0];
const dynamic = (...dynamicStates) => ({ dynamicState: { dynamicStates } });
const rendering = (more) => ({ next: { PipelineRenderingCreateInfo: { colorAttachmentFormats: [RGBA], ...more } } });
const viewport = { width: 16, height: 16, maxDepth: 1 };
const fixedViewport = { ...dynamic(SCISSOR), viewportState: { viewports: [viewport], scissorCount: 1 } };

function passOf({ device }, attachment, more) {
  const attachments = [{ format: RGBA, samples: 1, finalLayout: GENERAL, ...attachment }];
  return device.createRenderPass({ attachments, subpasses: [{}], ...more });
}

const PASSES = [
  refuses(
    'VkAttachmentDescription-format-06699',
    'a load from no layout',
    (rig, bad) => passOf(rig, bad ? {} : { loadOp: Load.DONT_CARE }),
    { message: 'Use CLEAR or DONT_CARE' },
  ),
  refuses('VkAttachmentDescription-format-06700', 'the same of stencil', (rig, bad) =>
    passOf(rig, { format: bad ? vk.Format.D32_SFLOAT_S8_UINT : D32, loadOp: Load.CLEAR }),
  ),
  refuses('VkSubpassDependency-srcSubpass-00864', 'a dependency on a later subpass', (rig, bad) => {
    const stages = { srcStageMask: ALL_COMMANDS, dstStageMask: ALL_COMMANDS };
    const dependencies = [{ srcSubpass: bad ? 1 : vk.SUBPASS_EXTERNAL, dstSubpass: 0, ...stages }];
    passOf(rig, { initialLayout: GENERAL }, { subpasses: [{}, {}], dependencies });
  }),
  refuses(
    'vkCmdPipelineBarrier-None-09553',
    'a barrier inside dynamic rendering',
    (rig, bad) => {
      const cmd = rig.rendering();
      if (!bad) cmd.endRendering();
      cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0);
    },
    { message: 'Record the barrier before the pass begins' },
  ),
  refuses('vkCmdPipelineBarrier2-oldLayout-01181', 'a change of layout inside a render pass', (rig, bad) => {
    const stages = {
      srcStageMask: vk.PipelineStageFlags.VERTEX_SHADER,
      dstStageMask: vk.PipelineStageFlags.VERTEX_SHADER,
    };
    const renderPass = rig.device.createRenderPass({ subpasses: [{}], dependencies: [stages] });
    const framebuffer = rig.device.createFramebuffer({ renderPass, width: 16, height: 16 });
    const cmd = rig.begin();
    if (bad) cmd.beginRenderPass({ renderPass, framebuffer, renderArea: area(16) }, vk.SubpassContents.INLINE);
    cmd.pipelineBarrier2({
      imageMemoryBarriers: [{ ...stages, image: rig.image(), newLayout: GENERAL, subresourceRange: range() }],
    });
  }),
  refuses('VkRenderingInfo-colorAttachmentCount-09479', 'an attachment with a swizzle', (rig, bad) => {
    const components = { r: bad ? vk.ComponentSwizzle.B : vk.ComponentSwizzle.R };
    rig.rendering({ colorAttachments: [{ imageView: rig.view({}, {}, { components }), imageLayout: GENERAL }] });
  }),
  refuses('VkRenderingInfo-colorAttachmentCount-06090', 'colour in a layout for depth', (rig, bad) => {
    const imageLayout = bad ? Layout.DEPTH_STENCIL_ATTACHMENT_OPTIMAL : Layout.COLOR_ATTACHMENT_OPTIMAL;
    rig.rendering({ colorAttachments: [{ imageView: rig.view(), imageLayout }] });
  }),
  refuses('VkRenderingInfo-pDepthAttachment-06085', 'two views for depth and stencil', (rig, bad) => {
    const [depthAttachment, other] = [0, 1].map(() => ({
      imageView: rig.view({ ...depthImage, format: vk.Format.D32_SFLOAT_S8_UINT }, { aspectMask: 6 }),
      imageLayout: GENERAL,
    }));
    rig.rendering({ depthAttachment, stencilAttachment: bad ? other : depthAttachment });
  }),
];

const PIPELINES = [
  refuses('VkGraphicsPipelineCreateInfo-renderPass-06588', 'a format for stencil that has none', (rig, bad) =>
    pipelineWith(rig, {
      ...rendering({ depthAttachmentFormat: D32, stencilAttachmentFormat: bad ? D32 : 0 }),
      depthStencilState: {},
    }),
  ),
  refuses(
    'VkGraphicsPipelineCreateInfo-renderPass-06062',
    'blending of integers',
    (rig, bad) =>
      pipelineWith(rig, {
        ...rendering({ colorAttachmentFormats: [vk.Format.R32_UINT] }),
        stages: graphicsInfo(rig.device).stages.slice(0, 1),
        colorBlendState: { attachments: [{ blendEnable: Boolean(bad) }] },
      }),
    {
      lacking: (gpu) =>
        gpu.getFormatProperties(vk.Format.R32_UINT).optimalTilingFeatures &
          vk.FormatFeatureFlags.COLOR_ATTACHMENT_BLEND && 'a colour format that it cannot blend',
    },
  ),
  refuses('VkGraphicsPipelineCreateInfo-pDynamicStates-04132', 'both forms of a dynamic viewport', (rig, bad) =>
    pipelineWith(rig, {
      ...dynamic(Dynamic.VIEWPORT_WITH_COUNT, SCISSOR, bad ? VIEWPORT : Dynamic.LINE_WIDTH),
      viewportState: { scissorCount: 1 },
    }),
  ),
  refuses('VkGraphicsPipelineCreateInfo-pDynamicStates-00754', 'a clamp of the bias that is not dynamic', (rig, bad) =>
    pipelineWith(rig, {
      ...dynamic(VIEWPORT, SCISSOR, bad ? Dynamic.LINE_WIDTH : Dynamic.DEPTH_BIAS),
      rasterizationState: { lineWidth: 1, depthBiasEnable: true, depthBiasClamp: 1 },
    }),
  ),
  refuses(
    'VkPipelineVertexInputStateCreateInfo-pVertexAttributeDescriptions-00617',
    'a location twice',
    (rig, bad) => {
      const vertexAttributeDescriptions = [0, 1, bad ? 0 : 2].map((location) => ({ location, format: RGBA }));
      pipelineWith(rig, {
        vertexInputState: { vertexBindingDescriptions: [{ stride: 4 }], vertexAttributeDescriptions },
      });
    },
    { message: 'vertexAttributeDescriptions[2].location is 0' },
  ),
];

const DRAWS = [
  refuses(
    'vkCmdDraw-None-08608',
    'a viewport that is set over that of the pipeline',
    (rig, bad) => {
      const cmd = rig.ready();
      cmd.bindPipeline(GRAPHICS, pipelineWith(rig, fixedViewport));
      cmd.draw(3, 1, 0, 0);
      cmd.setViewport(0, [viewport]);
      if (!bad) cmd.bindPipeline(GRAPHICS, pipelineWith(rig, fixedViewport));
      cmd.draw(3, 1, 0, 0);
    },
    { message: 'setViewport was called, but the pipeline has that state fixed. Add VIEWPORT to its dynamicStates' },
  ),
  accepts('such a state that is set for the next pipeline', (rig) => {
    const cmd = rig.rendering();
    cmd.bindPipeline(GRAPHICS, pipelineWith(rig, fixedViewport));
    cmd.setViewport(0, [viewport]);
    rig.ready(cmd).draw(3, 1, 0, 0);
  }),
  refuses(
    'vkCmdDraw-viewMask-06178',
    'a pipeline for other views',
    (rig, bad) => {
      const colorAttachments = [{ imageView: rig.view({ arrayLayers: 2 }), imageLayout: GENERAL }];
      const cmd = rig.ready(rig.rendering({ viewMask: 3, colorAttachments }));
      cmd.bindPipeline(GRAPHICS, pipelineWith(rig, rendering({ viewMask: bad ? 1 : 3 })));
      cmd.draw(3, 1, 0, 0);
    },
    { features: ['multiview'] },
  ),
  accepts(
    'views that only the libraries with shaders name',
    (rig) => {
      const { stages, ...info } = graphicsInfo(rig.device);
      const libraries = [
        [1, []],
        [2, [stages[0]]],
        [4, [stages[1]]],
        [8, []],
      ].map(([flags, own]) => {
        const next = {
          ...rendering({ viewMask: own.length * 3 }).next,
          GraphicsPipelineLibraryCreateInfoEXT: { flags },
        };
        return pipelineWith(rig, {
          ...info,
          flags: vk.PipelineCreateFlags.LIBRARY_KHR,
          stages: own,
          depthStencilState: {},
          next,
        });
      });
      const colorAttachments = [{ imageView: rig.view({ arrayLayers: 2 }), imageLayout: GENERAL }];
      const cmd = rig.ready(rig.rendering({ viewMask: 3, colorAttachments }));
      cmd.bindPipeline(GRAPHICS, link(rig.device, libraries, info.layout));
      cmd.draw(3, 1, 0, 0);
    },
    { features: ['multiview', 'graphicsPipelineLibrary'] },
  ),
];

const OBJECTS = [
  refuses(
    'vkBindBufferMemory-bufferDeviceAddress-03339',
    'memory with no address',
    ({ device }, bad) => {
      const buffer = device.createBuffer({ size: 64, usage: vk.BufferUsageFlags.SHADER_DEVICE_ADDRESS });
      const { size, memoryTypeBits: bits } = device.getBufferMemoryRequirements(buffer);
      const next = bad ? null : { MemoryAllocateFlagsInfo: { flags: vk.MemoryAllocateFlags.DEVICE_ADDRESS } };
      const memory = device.allocateMemory({ allocationSize: size, memoryTypeIndex: Math.log2(bits & -bits), next });
      device.bindBufferMemory(buffer, memory, 0);
    },
    { features: ['bufferDeviceAddress'], message: 'next.MemoryAllocateFlagsInfo' },
  ),
  refuses('vkGetImageSubresourceLayout-image-07790', 'the layout of an optimal image', (rig, bad) => {
    const image = rig.image({ unbound: true, usage: Usage.TRANSFER_DST, tiling: bad ? 0 : vk.ImageTiling.LINEAR });
    rig.device.getImageSubresourceLayout(image, { aspectMask: vk.ImageAspectFlags.COLOR });
  }),
  refuses(
    'VkDescriptorSetLayoutCreateInfo-flags-03000',
    'update after bind in a plain layout',
    ({ device }, bad) =>
      layoutOf(
        device,
        [[STORAGE, 1, { flags: BindingFlags.UPDATE_AFTER_BIND }]],
        bad ? 0 : LayoutFlags.UPDATE_AFTER_BIND_POOL,
      ),
    { features: ['descriptorBindingStorageBufferUpdateAfterBind'] },
  ),
];

testCases([...PASSES, ...PIPELINES, ...DRAWS, ...OBJECTS]);
