import { DynamicState, Format, ShaderStageFlags } from '../../generated/enums.js';
import {
  GraphicsPipelineCreateInfoReader,
  PipelineColorBlendStateCreateInfoReader,
  PipelineRenderingCreateInfoReader,
  PipelineViewportStateCreateInfoReader,
} from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { Scope } from '../../runtime/scope.js';
import { uint32In } from '../../runtime/values/numbers.js';
import { warnOnce } from '../device/warnings.js';
import { REPLACED_BY } from './dynamic-states.js';

const Info = GraphicsPipelineCreateInfoReader;

function fault(path: string, problem: string, rule: string): Fault {
  return broken(path, problem, `VUID-VkGraphicsPipelineCreateInfo-${rule}`);
}

interface Attachments {
  readonly colorCount: number;
  readonly hasColor: boolean;
  readonly hasDepthStencil: boolean;
}

/** Checks that a graphics pipeline has the state that each of its parts needs. */
export class GraphicsState {
  readonly #scope: Scope;
  readonly #info: At<'GraphicsPipelineCreateInfo'>;
  readonly #dynamic: readonly number[];

  constructor(scope: Scope, info: At<'GraphicsPipelineCreateInfo'>, dynamic: readonly number[]) {
    this.#scope = scope;
    this.#info = info;
    this.#dynamic = dynamic;
  }

  #require(member: keyof typeof REPLACED_BY, when: string, rule: string): void {
    if (Info[member](this.#info) !== 0) return;
    const isDynamic = REPLACED_BY[member].every((state) => this.#dynamic.includes(state));
    if (!isDynamic) throw fault(member, `is required ${when}`, rule);
    if (member === 'vertexInputState' || this.#scope.hasExtension('VK_EXT_extended_dynamic_state3')) return;
    throw fault(member, 'is required though all of it is dynamic, without VK_EXT_extended_dynamic_state3', rule);
  }

  checkVertexInput(): void {
    this.#require('vertexInputState', 'with a vertex shader. With no vertex buffers, pass {}', 'pStages-02097');
    const rule = 'dynamicPrimitiveTopologyUnrestricted-09031';
    this.#require('inputAssemblyState', 'with a vertex shader. Pass { topology }', rule);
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
    if (rasterizes) this.#checkViewports();
  }

  #checkViewports(): void {
    const when = 'unless rasterization is discarded. For dynamic ones, pass { viewportCount: 1, scissorCount: 1 }';
    this.#require('viewportState', when, 'rasterizerDiscardEnable-09024');
    const [state, State] = [Info.viewportState(this.#info), PipelineViewportStateCreateInfoReader];
    if (state === 0) return;
    const isStatic = (...states: number[]): boolean => !states.some((each) => this.#dynamic.includes(each));
    const lacksViewports = State.viewportCount(state) > 0 && State.viewports(state) === 0;
    if (lacksViewports && isStatic(DynamicState.VIEWPORT, DynamicState.VIEWPORT_WITH_COUNT))
      throw fault('viewportState.viewports', 'is required, unless dynamicStates has VIEWPORT', 'pDynamicStates-04130');
    const lacksScissors = State.scissorCount(state) > 0 && State.scissors(state) === 0;
    if (lacksScissors && isStatic(DynamicState.SCISSOR, DynamicState.SCISSOR_WITH_COUNT))
      throw fault('viewportState.scissors', 'is required, unless dynamicStates has SCISSOR', 'pDynamicStates-04131');
  }

  /** Without a render pass, only a pipeline that has the output interface says what its attachments are. */
  checkFragmentShader(hasOutput: boolean): void {
    const hasPass = Info.renderPass(this.#info) !== null;
    if (!(hasPass || hasOutput) || !this.#attachments().hasDepthStencil) return;
    const when = 'with a depth or stencil attachment. For no tests, pass {}';
    this.#require('depthStencilState', when, hasPass ? 'renderPass-09028' : 'renderPass-09033');
  }

  checkOutput(): void {
    this.#require('multisampleState', 'to rasterize. Pass { rasterizationSamples: 1 }', 'pMultisampleState-09026');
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
    if (count >= colorCount) return;
    const vuid = `VUID-VkGraphicsPipelineCreateInfo-renderPass-${hasPass ? '07609' : '06055'}`;
    const problem = `A pipeline's colorBlendState.attachments has ${count} of ${colorCount} elements`;
    warnOnce('too-few-blend-attachments', `${problem}. Give ${each} (${vuid})`);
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
    if (rendering === 0) return { colorCount: 0, hasColor: false, hasDepthStencil: false };
    const [formats, colorCount] = [
      Rendering.colorAttachmentFormats(rendering),
      Rendering.colorAttachmentCount(rendering),
    ];
    const colors = Array.from({ length: formats === 0 ? 0 : colorCount }, (_, i) => uint32In(formats, i));
    const others = [Rendering.depthAttachmentFormat(rendering), Rendering.stencilAttachmentFormat(rendering)];
    const [hasColor, hasDepthStencil] = [colors, others].map((list) => list.some((each) => each !== Format.UNDEFINED));
    return { colorCount, hasColor, hasDepthStencil };
  }
}
