import * as vk from 'vulkan-napi';
import { SETS, shaderCode, SHADERS, vertexCode } from './shaders.js';
import { DEVICE, Thing } from './steps.js';
import { COLOR, renderingFormats, renderPassInfo, TARGETS } from './targets.js';

// Compiling is slow, so most programs share these objects. A program's own ones are alike, but distinct.

const Stage = vk.ShaderStageFlags;
export const STAGES = Stage.COMPUTE | Stage.FRAGMENT;

/** Stands in for a world. What it makes has a recipe, which is followed when a step first needs the thing. */
const shared = { things: new Map() };

function obtain(world, oneOwnIn, kind, key, describe) {
  const isOwn = world !== shared && world.random.oneIn(oneOwnIn);
  const name = `shared_${kind}_${key}`;
  if (!isOwn && shared.things.has(name)) return shared.things.get(name);
  const known = isOwn && world.all(kind, (thing) => thing.variant === key)[0];
  if (known) return known;
  const { call, args, facts } = describe(isOwn ? world : shared);
  const thing = isOwn ? world.thing(kind, { ...facts, variant: key }) : new Thing(kind, name, facts);
  const step = { on: DEVICE, call, args, gives: kind === 'pipeline' ? [thing] : thing };
  if (isOwn) world.steps.push(step);
  else shared.things.set(name, Object.assign(thing, { recipe: step }));
  return thing;
}

export function setLayout(world, name) {
  return obtain(world, 3, 'descriptorSetLayout', name, () => {
    const bindings = SETS[name].map(({ binding, type, count }) => ({
      binding,
      descriptorType: type,
      descriptorCount: count,
      stageFlags: name === 'input' ? Stage.FRAGMENT : STAGES,
    }));
    const flags = name === 'pushed' ? vk.DescriptorSetLayoutCreateFlags.PUSH_DESCRIPTOR : 0;
    return { call: 'createDescriptorSetLayout', args: [{ flags, bindings }] };
  });
}

/** `sets` names the set layouts. */
export function pipelineLayout(world, sets, isForPipeline = false) {
  const needsAll = isForPipeline && world !== shared;
  return obtain(world, 3, 'pipelineLayout', `${sets.join('_')}${needsAll ? '_whole' : ''}`, (maker) => {
    const setLayouts = sets.map((name) => setLayout(maker, name));
    const pushConstantRanges = [{ stageFlags: STAGES, offset: 0, size: 16 }];
    // The layer wants the layout of a pushed set alive for each push, and all of them to make a pipeline.
    const facts = { parts: setLayouts.filter((_, i) => needsAll || sets[i] === 'pushed') };
    return { call: 'createPipelineLayout', args: [{ setLayouts, pushConstantRanges }], facts };
  });
}

export function renderPass(world, target) {
  return obtain(world, 2, 'renderPass', target, (maker) => {
    const isSecondForm = maker !== shared && maker.random.oneIn(2);
    const info = renderPassInfo(
      target,
      isSecondForm,
      maker === shared ? vk.AttachmentLoadOp.CLEAR : maker.random.below(3),
    );
    return { call: isSecondForm ? 'createRenderPass2' : 'createRenderPass', args: [info] };
  });
}

function stageOf(world, stage, key, code) {
  const describe = () => ({ call: 'createShaderModule', args: [{ code: code() }] });
  return { stage, name: 'main', module: obtain(world, 2, 'shaderModule', `${key}${stage}`, describe) };
}

export function computePipeline(world, shader) {
  return obtain(world, 100, 'pipeline', shader, (maker) => {
    const stage = stageOf(maker, Stage.COMPUTE, shader, () => shaderCode(shader, 'compute'));
    const layout = pipelineLayout(maker, Object.keys(SHADERS[shader]), true);
    return { call: 'createComputePipelines', args: [null, [{ stage, layout }]] };
  });
}

const VERTEX_INPUTS = {
  vertexBindingDescriptions: [0, 1].map((binding) => ({ binding, stride: 4, inputRate: binding })),
  vertexAttributeDescriptions: [0, 1].map((binding) => ({ location: binding, binding, format: COLOR, offset: 0 })),
};

function fixedState({ samples }, { hasInputs, hasCounts }) {
  const { VIEWPORT, SCISSOR, VIEWPORT_WITH_COUNT, SCISSOR_WITH_COUNT } = vk.DynamicState;
  return {
    vertexInputState: hasInputs ? VERTEX_INPUTS : {},
    inputAssemblyState: { topology: vk.PrimitiveTopology.TRIANGLE_LIST },
    viewportState: hasCounts ? {} : { viewportCount: 1, scissorCount: 1 },
    rasterizationState: { lineWidth: 1 },
    multisampleState: { rasterizationSamples: samples },
    colorBlendState: { attachments: [{ colorWriteMask: 15 }] },
    dynamicState: { dynamicStates: hasCounts ? [VIEWPORT_WITH_COUNT, SCISSOR_WITH_COUNT] : [VIEWPORT, SCISSOR] },
  };
}

export function graphicsPipeline(world, shader, { target, subpass, isDynamic }) {
  return obtain(world, 150, 'pipeline', `${shader}_${target}_${isDynamic ? 'dynamic' : subpass}`, (maker) => {
    const { attachments, subpasses } = TARGETS[target];
    const { color, depth } = subpasses[subpass];
    const facts = { hasInputs: !['bare', 'input'].includes(shader), hasCounts: shader === 'textured' };
    const info = {
      stages: [
        stageOf(maker, Stage.VERTEX, facts.hasInputs ? 'inputs' : 'plain', () => vertexCode(facts.hasInputs)),
        stageOf(maker, Stage.FRAGMENT, shader, () => shaderCode(shader, 'fragment')),
      ],
      ...fixedState(attachments[color], facts),
      depthStencilState: depth && {
        depthTestEnable: true,
        depthWriteEnable: true,
        depthCompareOp: vk.CompareOp.ALWAYS,
      },
      layout: pipelineLayout(maker, Object.keys(SHADERS[shader]), true),
      ...(isDynamic
        ? { next: { PipelineRenderingCreateInfo: renderingFormats(target) } }
        : { renderPass: renderPass(maker, target), subpass }),
    };
    return { call: 'createGraphicsPipelines', args: [null, [info]], facts };
  });
}
