import {
  DynamicState,
  Format,
  FormatFeatureFlags,
  PrimitiveTopology,
  ShaderStageFlags,
} from '../../generated/enums.js';
import {
  GraphicsPipelineCreateInfoReader,
  PipelineColorBlendAttachmentStateReader,
  PipelineColorBlendStateCreateInfoReader,
  PipelineDepthStencilStateCreateInfoReader,
  PipelineInputAssemblyStateCreateInfoReader,
  PipelineMultisampleStateCreateInfoReader,
  PipelineRasterizationStateCreateInfoReader,
  PipelineRenderingCreateInfoReader,
  PipelineViewportStateCreateInfoReader,
  RenderingInputAttachmentIndexInfoReader,
  ViewportReader,
} from '../../generated/readers.js';
import {
  checkStatedPipelineColorBlendStateCreateInfo,
  checkStatedPipelineDepthStencilStateCreateInfo,
  checkStatedPipelineInputAssemblyStateCreateInfo,
  checkStatedPipelineMultisampleStateCreateInfo,
  checkStatedPipelineRasterizationStateCreateInfo,
  checkStatedPipelineTessellationStateCreateInfo,
  checkStatedPipelineVertexInputStateCreateInfo,
  checkStatedPipelineViewportStateCreateInfo,
  checkStatedViewport,
} from '../../generated/stated-checks.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { uint32In } from '../../runtime/values/numbers.js';
import { offeredSamples } from '../device/properties.js';
import { hasFeature, potentialFeatures } from '../device/stated-facts.js';
import { checkColorCount, FIRST_COLOR, mayMixSamples } from '../render-passes/attachments.js';
import { readSampleLocations } from './chained-state.js';
import { mayReplacePartOf, REPLACED_BY } from './dynamic-states.js';
import type { Part, Targets } from './pipeline-interface.js';
import { checkVertexInputState } from './vertex-input.js';

const Info = GraphicsPipelineCreateInfoReader;

function fault(path: string, problem: string, rule: string): Fault {
  return broken(path, problem, `VUID-VkGraphicsPipelineCreateInfo-${rule}`);
}

/** For viewports and for scissors: the dynamic states, and the rules for the list, too many, and none. */
const RECTANGLES = [
  ['viewport', DynamicState.VIEWPORT, DynamicState.VIEWPORT_WITH_COUNT, '04130', '01218', '04135'],
  ['scissor', DynamicState.SCISSOR, DynamicState.SCISSOR_WITH_COUNT, '04131', '01219', '04136'],
] as const;

const STATED_CHECKS: Partial<Record<keyof typeof REPLACED_BY, (at: number, name: string) => void>> = {
  vertexInputState: checkStatedPipelineVertexInputStateCreateInfo,
  inputAssemblyState: checkStatedPipelineInputAssemblyStateCreateInfo,
  tessellationState: checkStatedPipelineTessellationStateCreateInfo,
  viewportState: checkStatedPipelineViewportStateCreateInfo,
  rasterizationState: checkStatedPipelineRasterizationStateCreateInfo,
  multisampleState: checkStatedPipelineMultisampleStateCreateInfo,
  depthStencilState: checkStatedPipelineDepthStencilStateCreateInfo,
  colorBlendState: checkStatedPipelineColorBlendStateCreateInfo,
};

interface Attachments {
  readonly colorCount: number;
  readonly hasColor: boolean;
  readonly hasDepthStencil: boolean;
  readonly formats: readonly Format[];
  readonly viewMask: number;
}

/** Checks that a graphics pipeline has the state that each of its parts needs. */
export class GraphicsState {
  readonly #device: HandleRecord<'Device'>;
  readonly #info: At<'GraphicsPipelineCreateInfo'>;
  readonly #dynamic: readonly number[];
  readonly #switchedOn: string[] = [];

  constructor(device: HandleRecord<'Device'>, info: At<'GraphicsPipelineCreateInfo'>, dynamic: readonly number[]) {
    this.#device = device;
    this.#info = info;
    this.#dynamic = dynamic;
  }

  /** What the state that has been checked adds to the pipeline's interface. */
  get part(): Part {
    return { stages: 0, bindings: [], switchedOn: this.#switchedOn };
  }

  #noteSwitches<Name extends string, Member extends string>(
    Reader: Record<Member, (at: At<Name>) => boolean>,
    at: At<Name> | 0,
    ...members: Member[]
  ): void {
    if (at !== 0) this.#switchedOn.push(...members.filter((member) => Reader[member](at)));
  }

  /** The registry's rules for a struct do not say which of them lapse with a dynamic state, so all do. */
  #checkStated(member: keyof typeof REPLACED_BY, at: number): void {
    if (!this.#dynamic.some((state) => mayReplacePartOf(member, state))) STATED_CHECKS[member]?.(at, member);
  }

  #require(member: keyof typeof REPLACED_BY, when: string, rule: string): void {
    if (Info[member](this.#info) !== 0) return this.#checkStated(member, Info[member](this.#info));
    const isDynamic = REPLACED_BY[member].every((state) => this.#dynamic.includes(state));
    if (!isDynamic) throw fault(member, `is required ${when}`, rule);
    if (member === 'vertexInputState' || scopeOf(this.#device).hasExtension('VK_EXT_extended_dynamic_state3')) return;
    throw fault(member, 'is required though all of it is dynamic, without VK_EXT_extended_dynamic_state3', rule);
  }

  /** The struct, unless it is left out or this dynamic state takes its place. */
  #static<Name extends string>(state: At<Name> | 0, dynamic: DynamicState): At<Name> | 0 {
    return this.#dynamic.includes(dynamic) ? 0 : state;
  }

  /** `stages` are given if this create info has them too. */
  checkVertexInput(stages?: number): void {
    this.#require('vertexInputState', 'with a vertex shader. With no vertex buffers, pass {}', 'pStages-02097');
    const rule = 'dynamicPrimitiveTopologyUnrestricted-09031';
    this.#require('inputAssemblyState', 'with a vertex shader. Pass { topology }', rule);
    const input = this.#static(Info.vertexInputState(this.#info), DynamicState.VERTEX_INPUT_EXT);
    if (input !== 0) checkVertexInputState(this.#device.state, input);
    const assembly = this.#static(Info.inputAssemblyState(this.#info), DynamicState.PRIMITIVE_TOPOLOGY);
    if (assembly === 0 || stages === undefined || stages & ShaderStageFlags.TESSELLATION_CONTROL) return;
    if (PipelineInputAssemblyStateCreateInfoReader.topology(assembly) !== PrimitiveTopology.PATCH_LIST) return;
    const problem = 'is PATCH_LIST, but there are no tessellation shaders. Use one such as TRIANGLE_LIST';
    throw fault('inputAssemblyState.topology', problem, 'topology-08889');
  }

  checkBeforeRasterization(stages: number, rasterizes: boolean): void {
    if (!(stages & (ShaderStageFlags.VERTEX | ShaderStageFlags.MESH_EXT)))
      throw fault('stages', 'needs a VERTEX or a MESH_EXT shader', 'stage-02096');
    if (stages & ShaderStageFlags.TESSELLATION_CONTROL) {
      if (!(stages & ShaderStageFlags.TESSELLATION_EVALUATION))
        throw fault('stages', 'needs a TESSELLATION_EVALUATION shader beside its control shader', 'pStages-00729');
      this.#require('tessellationState', 'with tessellation shaders. Pass { patchControlPoints }', 'pStages-09022');
    } else if (stages & ShaderStageFlags.TESSELLATION_EVALUATION) {
      throw fault('stages', 'needs a TESSELLATION_CONTROL shader beside its evaluation shader', 'pStages-00730');
    }
    this.#require(
      'rasterizationState',
      'unless all of it is dynamic. Pass { lineWidth: 1 }',
      'pRasterizationState-06601',
    );
    this.#noteSwitches(
      PipelineRasterizationStateCreateInfoReader,
      Info.rasterizationState(this.#info),
      'rasterizerDiscardEnable',
      'depthBiasEnable',
    );
    this.#checkLineWidth();
    if (rasterizes) this.#checkViewports();
  }

  #checkLineWidth(): void {
    const state = this.#static(Info.rasterizationState(this.#info), DynamicState.LINE_WIDTH);
    const width = state === 0 ? 1 : PipelineRasterizationStateCreateInfoReader.lineWidth(state);
    if (width === 1 || hasFeature('wideLines')) return;
    throwUnlessAllowed(
      fault(
        'rasterizationState.lineWidth',
        `is ${width}. Make it 1, or enable the feature wideLines`,
        'pDynamicStates-00749',
      ),
    );
  }

  #checkViewports(): void {
    const when = 'unless rasterization is discarded. For dynamic ones, pass { viewportCount: 1, scissorCount: 1 }';
    this.#require('viewportState', when, 'rasterizerDiscardEnable-09024');
    const [state, State] = [Info.viewportState(this.#info), PipelineViewportStateCreateInfoReader];
    if (state === 0) return;
    const { maxViewports } = this.#device.state.limits;
    for (const [name, dynamic, withCount, listRule, limitRule, noneRule] of RECTANGLES) {
      if (this.#dynamic.includes(withCount)) continue;
      const [count, path] = [State[`${name}Count`](state), `viewportState.${name}s`];
      const vuid = (rule: string): string => `VUID-VkPipelineViewportStateCreateInfo-${name}Count-${rule}`;
      if (count > maxViewports)
        throw broken(path, `has ${count}. Keep to maxViewports, ${maxViewports}`, vuid(limitRule));
      if (this.#dynamic.includes(dynamic)) continue;
      if (name === 'viewport' && State.viewports(state) !== 0)
        for (let i = 0; i < count; i++) checkStatedViewport(ViewportReader.element(State.viewports(state), i), path, i);
      if (State[`${name}s`](state) !== 0) continue;
      const problem = `is required, unless dynamicStates has ${DynamicState[dynamic]}`;
      if (count > 0) throw fault(path, problem, `pDynamicStates-${listRule}`);
      throw broken(path, problem, vuid(noneRule));
    }
  }

  /** Without a render pass, only a pipeline that has the output interface says what its attachments are. */
  checkFragmentShader(hasOutput: boolean): void {
    const hasPass = Info.renderPass(this.#info) !== null;
    if (!(hasPass || hasOutput) || !this.#attachments().hasDepthStencil) return;
    const when = 'with a depth or stencil attachment. For no tests, pass {}';
    this.#require('depthStencilState', when, hasPass ? 'renderPass-09028' : 'renderPass-09033');
    this.#noteSwitches(
      PipelineDepthStencilStateCreateInfoReader,
      Info.depthStencilState(this.#info),
      'depthTestEnable',
      'depthBoundsTestEnable',
      'stencilTestEnable',
    );
  }

  #checkRenderedInputs(indices: readonly number[]): void {
    if (RenderingInputAttachmentIndexInfoReader.find(this.#info) !== 0) return;
    const { colorCount } = this.#attachments();
    const index = indices.find((each) => each >= colorCount);
    if (index === undefined) return;
    const path = 'next.PipelineRenderingCreateInfo.colorAttachmentFormats';
    const problem = `has ${colorCount}, but the fragment shader reads input attachment ${index}. Give it that one too`;
    throw fault(path, problem, 'renderPass-09652');
  }

  checkInputAttachments(indices: readonly number[], hasOutput: boolean): void {
    if (hasOutput && Info.renderPass(this.#info) === null) return this.#checkRenderedInputs(indices);
    const subpass = Info.renderPass(this.#info)?.state.subpasses.at(Info.subpass(this.#info));
    const index = subpass && indices.find((each) => !subpass.hasInput[each]);
    if (index === undefined) return;
    const problem = `has no input attachment ${index}, which the fragment shader reads. Add it to its inputAttachments`;
    throw fault('subpass', problem, 'renderPass-06038');
  }

  #checkFormats(): void {
    const { formats, colorCount } = this.#attachments();
    const path = 'next.PipelineRenderingCreateInfo';
    if (formats.length < FIRST_COLOR + colorCount)
      throw fault(
        `${path}.colorAttachmentFormats`,
        `is required, for its ${colorCount} attachments`,
        'renderPass-06579',
      );
    const place = formats.findIndex((format) => !(format in Format));
    if (place < 0) return;
    const members = [
      ['depthAttachmentFormat', '06583'],
      ['stencilAttachmentFormat', '06584'],
    ];
    const [member, rule] = members[place] ?? [`colorAttachmentFormats[${place - FIRST_COLOR}]`, '06580'];
    throw fault(
      `${path}.${member}`,
      `is ${formats[place]}, which is not a Format value. Use vk.Format`,
      `renderPass-${rule}`,
    );
  }

  checkOutput(): void {
    this.#require('multisampleState', 'to rasterize. Pass { rasterizationSamples: 1 }', 'pMultisampleState-09026');
    if (readSampleLocations(this.#device, Info.multisampleState(this.#info), this.#dynamic))
      this.#switchedOn.push('sampleLocationsEnable');
    this.#checkFormats();
    const { hasColor, colorCount } = this.#attachments();
    if (!hasColor) return;
    const hasPass = Info.renderPass(this.#info) !== null;
    const each = 'one such as { colorWriteMask: 0xf } for each colour attachment';
    const when = `with colour attachments. Pass { attachments }, with ${each}`;
    this.#require('colorBlendState', when, hasPass ? 'renderPass-09030' : 'renderPass-09037');
    const [state, State] = [Info.colorBlendState(this.#info), PipelineColorBlendStateCreateInfoReader];
    if (state === 0 || this.#blendsDynamically()) return;
    const count = State.attachmentCount(state);
    if (count > 0 && State.attachments(state) === 0) {
      const vuid = 'VUID-VkPipelineColorBlendStateCreateInfo-pAttachments-07353';
      throw broken('colorBlendState.attachments', `is required: give ${each}`, vuid);
    }
    const vuid = `VUID-VkGraphicsPipelineCreateInfo-renderPass-${hasPass ? '07609' : '06055'}`;
    checkColorCount(this.#device, count, 'colorBlendState.attachments', vuid);
    if (count >= colorCount) return this.#checkBlending(State.attachments(state), hasPass ? '06041' : '06062');
    throw broken('colorBlendState.attachments', `has ${count} of ${colorCount} elements. Give ${each}`, vuid);
  }

  #checkBlending(blends: ArrayAt<At<'PipelineColorBlendAttachmentState'>>, rule: string): void {
    const { element, blendEnable } = PipelineColorBlendAttachmentStateReader;
    if (this.#dynamic.includes(DynamicState.COLOR_BLEND_ENABLE_EXT)) return;
    for (const [i, format] of this.#attachments().formats.slice(FIRST_COLOR).entries()) {
      if (!blendEnable(element(blends, i)) || potentialFeatures(format) & FormatFeatureFlags.COLOR_ATTACHMENT_BLEND)
        continue;
      const problem = `is true, but the device cannot blend ${Format[format]}. Make it false`;
      throwUnlessAllowed(fault(`colorBlendState.attachments[${i}].blendEnable`, problem, `renderPass-${rule}`));
    }
  }

  /** 0 if that is dynamic. */
  get samples(): number {
    const state = this.#static(Info.multisampleState(this.#info), DynamicState.RASTERIZATION_SAMPLES_EXT);
    return state && PipelineMultisampleStateCreateInfoReader.rasterizationSamples(state);
  }

  /** With no render pass, wrong samples are a mistake only at a draw. */
  checkSamples(): void {
    const { samples } = this;
    const path = 'multisampleState.rasterizationSamples';
    if (samples === 0 && !this.#dynamic.includes(DynamicState.RASTERIZATION_SAMPLES_EXT))
      throw broken(
        path,
        'is 0. Make it 1 or more',
        'VUID-VkPipelineMultisampleStateCreateInfo-rasterizationSamples-parameter',
      );
    const subpass = Info.renderPass(this.#info)?.state.subpasses[Info.subpass(this.#info)];
    if (subpass === undefined || samples === 0 || samples === subpass.samples) return;
    if (subpass.samples < Infinity && !mayMixSamples(this.#device)) {
      const problem = `is ${samples}, but the attachments of the subpass have ${subpass.samples}. Make them agree`;
      throw fault(path, problem, 'multisampledRenderToSingleSampled-06853');
    }
    if (!(samples & offeredSamples(this.#device.state)))
      throw fault(path, `is ${samples}, which the device lacks. Give it 1 or 4`, 'subpass-00758');
  }

  targets(hasOwnViews: boolean): Targets {
    const subpass = Info.renderPass(this.#info) === null ? undefined : Info.subpass(this.#info);
    const { formats, viewMask } = this.#attachments();
    return { formats, subpass, viewMask: hasOwnViews ? viewMask : undefined };
  }

  #blendsDynamically(): boolean {
    const has = (state: DynamicState): boolean => this.#dynamic.includes(state);
    const hasEquation = has(DynamicState.COLOR_BLEND_EQUATION_EXT) || has(DynamicState.COLOR_BLEND_ADVANCED_EXT);
    return hasEquation && has(DynamicState.COLOR_BLEND_ENABLE_EXT) && has(DynamicState.COLOR_WRITE_MASK_EXT);
  }

  #attachments(): Attachments {
    const [pass, subpass] = [Info.renderPass(this.#info), Info.subpass(this.#info)];
    if (pass) {
      const { subpasses } = pass.state;
      if (subpass < subpasses.length) return subpasses[subpass];
      const problem = `is ${subpass}, but the render pass has ${subpasses.length}, counted from 0`;
      throw fault('subpass', problem, 'renderPass-06046');
    }
    const Rendering = PipelineRenderingCreateInfoReader;
    const rendering = Rendering.find(this.#info);
    if (rendering === 0)
      return { colorCount: 0, hasColor: false, hasDepthStencil: false, formats: [0, 0], viewMask: 0 };
    const [formats, colorCount] = [
      Rendering.colorAttachmentFormats(rendering),
      Rendering.colorAttachmentCount(rendering),
    ];
    const vuid = 'VUID-VkPipelineRenderingCreateInfo-colorAttachmentCount-09533';
    checkColorCount(this.#device, colorCount, 'next.PipelineRenderingCreateInfo.colorAttachmentFormats', vuid);
    const colors = Array.from({ length: formats === 0 ? 0 : colorCount }, (_, i) => uint32In(formats, i));
    const others = [Rendering.depthAttachmentFormat(rendering), Rendering.stencilAttachmentFormat(rendering)];
    const [hasColor, hasDepthStencil] = [colors, others].map((list) => list.some((each) => each !== Format.UNDEFINED));
    return {
      colorCount,
      hasColor,
      hasDepthStencil,
      formats: [...others, ...colors],
      viewMask: Rendering.viewMask(rendering),
    };
  }
}
