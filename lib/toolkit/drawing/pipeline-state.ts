// The fixed-function state of a program's pipelines.
import {
  BlendFactor,
  CompareOp,
  CullModeFlags,
  DynamicState,
  Format,
  FormatFeatureFlags,
  FrontFace,
  ImageAspectFlags,
  PrimitiveTopology,
} from '../../generated/enums.js';
import type {
  GraphicsPipelineCreateInfo,
  PipelineColorBlendAttachmentState,
  PipelineDynamicStateCreateInfo,
  PipelineRasterizationStateCreateInfo,
} from '../../generated/structs.js';
import { lacksFeature } from '../../objects/device/properties.js';
import { aspectsOf, numberKindOf } from '../../objects/tracking/formats.js';
import { quote } from '../../runtime/describe.js';
import { broken, typeFault } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { oneOf, optional, readOptions } from '../../runtime/values/structs.js';
import type { Located } from '../shaders/locations.js';
import { isPlainObject } from '../shaders/pack.js';

export interface StateOptions {
  /** The default is `TRIANGLE_LIST`. */
  topology?: PrimitiveTopology;
  cullMode?: CullModeFlags;
  frontFace?: FrontFace;
  /** The default is `LESS`. */
  depthCompareOp?: CompareOp;
  /** The default is true. */
  depthWrite?: boolean;
  /** A number is the constant part alone. */
  depthBias?: number | { constant?: number; slope?: number; clamp?: number };
  blend?: 'alpha' | 'premultiplied' | 'add' | PipelineColorBlendAttachmentState;
  /** For all the rest. The members of a state that it leaves out stay as they are. */
  override?: Partial<Omit<GraphicsPipelineCreateInfo, 'stages' | 'layout'>>;
}

export const STATE_OPTIONS = [
  'topology',
  'cullMode',
  'frontFace',
  'depthCompareOp',
  'depthWrite',
  'depthBias',
  'blend',
  'override',
] as const;

/** What a pipeline has to know of the images that it draws to. */
export interface TargetFormats {
  readonly colors: readonly Format[];
  readonly depth: Format;
  readonly samples: number;
  /** Equal for equal formats. */
  readonly key: string;
}

const { ONE, SRC_ALPHA, ONE_MINUS_SRC_ALPHA } = BlendFactor;
const ALL_CHANNELS: number = 0xf;

/** The factors for the source and the target: of the colour, and of alpha. */
const BLENDS = {
  alpha: [SRC_ALPHA, ONE_MINUS_SRC_ALPHA, ONE, ONE_MINUS_SRC_ALPHA],
  premultiplied: [ONE, ONE_MINUS_SRC_ALPHA, ONE, ONE_MINUS_SRC_ALPHA],
  add: [ONE, ONE, ONE, ONE],
};

function readBlend(blend: unknown): PipelineColorBlendAttachmentState {
  if (blend === undefined) return { colorWriteMask: ALL_CHANNELS };
  if (isPlainObject(blend)) return { blendEnable: true, colorWriteMask: ALL_CHANNELS, ...blend };
  const [srcColorBlendFactor, dstColorBlendFactor, srcAlphaBlendFactor, dstAlphaBlendFactor] =
    BLENDS[oneOf(blend, ['alpha', 'premultiplied', 'add'], 'options.blend')];
  return {
    blendEnable: true,
    colorWriteMask: ALL_CHANNELS,
    srcColorBlendFactor,
    dstColorBlendFactor,
    srcAlphaBlendFactor,
    dstAlphaBlendFactor,
  };
}

function readBias(bias: unknown): PipelineRasterizationStateCreateInfo {
  if (bias === undefined) return {};
  const given = readOptions(typeof bias === 'number' ? { constant: bias } : bias, 'options.depthBias', [
    'constant',
    'slope',
    'clamp',
  ]);
  const [depthBiasConstantFactor, depthBiasSlopeFactor, depthBiasClamp] = Object.entries(given).map(
    ([name, value = 0]) => {
      if (typeof value !== 'number') throw typeFault('a number', value, `options.depthBias.${name}`);
      return value;
    },
  );
  return { depthBiasEnable: true, depthBiasConstantFactor, depthBiasSlopeFactor, depthBiasClamp };
}

function readMember(value: unknown, members: object, type: string, name: string, usual: number): number {
  if (value === undefined) return usual;
  if (typeof value === 'number' && value in members) return value;
  throw typeFault(`a ${type}`, value, `options.${name}`);
}

/** Returns what makes the state for some targets. `outputs` are those of the fragment shader. */
export function readState(
  { state }: HandleRecord<'Device'>,
  given: Record<(typeof STATE_OPTIONS)[number], unknown>,
  outputs: readonly Located[],
): (targets: TargetFormats) => Omit<GraphicsPipelineCreateInfo, 'stages'> {
  const blend = readBlend(given.blend);
  const inputAssemblyState = {
    topology: readMember(
      given.topology,
      PrimitiveTopology,
      'PrimitiveTopology',
      'topology',
      PrimitiveTopology.TRIANGLE_LIST,
    ),
  };
  const rasterizationState = {
    lineWidth: 1,
    cullMode: readMember(given.cullMode, CullModeFlags, 'CullModeFlags', 'cullMode', CullModeFlags.NONE),
    frontFace: readMember(given.frontFace, FrontFace, 'FrontFace', 'frontFace', FrontFace.COUNTER_CLOCKWISE),
    ...readBias(given.depthBias),
  };
  const depthCompareOp = readMember(given.depthCompareOp, CompareOp, 'CompareOp', 'depthCompareOp', CompareOp.LESS);
  const depthWrite = optional(given.depthWrite, 'boolean', 'options.depthWrite') ?? true;
  if (given.override !== undefined && !isPlainObject(given.override))
    throw typeFault('members of GraphicsPipelineCreateInfo', given.override, 'options.override');
  const override = { ...given.override };
  const isWritten = (index: number): Located | undefined =>
    outputs.find(({ location, locationCount }) => location <= index && index < location + locationCount);
  const attachmentFor = (format: Format, index: number): PipelineColorBlendAttachmentState => {
    const output = isWritten(index);
    if (output && numberKindOf(output.format) !== numberKindOf(format))
      throw broken(
        'targets.color',
        `has the format ${Format[format]}, but the shader writes ${quote(output.name)} as ${numberKindOf(output.format)}. Change one of them`,
      );
    if (blend.blendEnable && output && lacksFeature(state, format, FormatFeatureFlags.COLOR_ATTACHMENT_BLEND))
      throw broken(
        'targets.color',
        `has the format ${Format[format]}, which this device cannot blend. Leave out the program's blend, or use another`,
      );
    // What a shader does not write would be undefined.
    return output || (outputs.length > 0 && !state.features.has('independentBlend')) ? blend : { colorWriteMask: 0 };
  };
  return ({ colors, depth, samples }) => {
    const [hasDepth, hasStencil] = [ImageAspectFlags.DEPTH, ImageAspectFlags.STENCIL].map((aspect) =>
      aspectsOf(depth).has(aspect),
    );
    const rendering = {
      colorAttachmentFormats: colors,
      depthAttachmentFormat: hasDepth ? depth : Format.UNDEFINED,
      stencilAttachmentFormat: hasStencil ? depth : Format.UNDEFINED,
    };
    const info: Record<string, unknown> = {
      inputAssemblyState,
      rasterizationState,
      viewportState: { viewportCount: 1, scissorCount: 1 },
      multisampleState: { rasterizationSamples: samples },
      depthStencilState: { depthTestEnable: hasDepth, depthWriteEnable: hasDepth && depthWrite, depthCompareOp },
      colorBlendState: { attachments: colors.map(attachmentFor) },
      next: { PipelineRenderingCreateInfo: rendering },
    };
    for (const [name, value] of Object.entries(override))
      info[name] = isPlainObject(value) ? { ...(info[name] as object | undefined), ...value } : (value ?? info[name]);
    const own = (info.dynamicState as PipelineDynamicStateCreateInfo | undefined)?.dynamicStates ?? [];
    return {
      ...info,
      dynamicState: { dynamicStates: [...new Set([DynamicState.VIEWPORT, DynamicState.SCISSOR, ...Array.from(own)])] },
    };
  };
}
