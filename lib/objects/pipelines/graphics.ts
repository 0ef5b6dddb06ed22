import { DynamicState, Format, GraphicsPipelineLibraryFlagsEXT, ShaderStageFlags } from '../../generated/enums.js';
import {
  GraphicsPipelineCreateInfoReader,
  GraphicsPipelineLibraryCreateInfoEXTReader,
  PipelineLibraryCreateInfoKHRReader,
  PipelineRasterizationStateCreateInfoReader,
  PipelineVertexInputStateCreateInfoReader,
  VertexInputAttributeDescriptionReader,
} from '../../generated/readers.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { numberKindOf } from '../tracking/formats.js';
import { checkChainedState } from './chained-state.js';
import { checkDynamicStates, readDynamicStates } from './dynamic-states.js';
import { GraphicsState } from './graphics-state.js';
import {
  joinParts,
  readInterfaces,
  type Part,
  type PipelineInterface,
  type PipelineInterfaces,
} from './pipeline-interface.js';
import { libraryParts, PipelineStages } from './stages.js';

type InfoAt = At<'GraphicsPipelineCreateInfo'>;

const Info = GraphicsPipelineCreateInfoReader;
const VERTEX_INPUT = GraphicsPipelineLibraryFlagsEXT.VERTEX_INPUT_INTERFACE_EXT;
const BEFORE_RASTERIZATION = GraphicsPipelineLibraryFlagsEXT.PRE_RASTERIZATION_SHADERS_EXT;
const FRAGMENT_SHADER = GraphicsPipelineLibraryFlagsEXT.FRAGMENT_SHADER_EXT;
const OUTPUT = GraphicsPipelineLibraryFlagsEXT.FRAGMENT_OUTPUT_INTERFACE_EXT;

/** The parts of a pipeline that a create info defines itself. */
function subsetsDefined(info: InfoAt, isPartial: boolean): number {
  const given = GraphicsPipelineLibraryCreateInfoEXTReader.find(info);
  if (given) return GraphicsPipelineLibraryCreateInfoEXTReader.flags(given);
  return isPartial ? 0 : VERTEX_INPUT | BEFORE_RASTERIZATION | FRAGMENT_SHADER | OUTPUT;
}

function readDiscards(info: InfoAt, dynamicStates: readonly number[]): Part['discards'] {
  if (dynamicStates.includes(DynamicState.RASTERIZER_DISCARD_ENABLE)) return 'maybe';
  const state = Info.rasterizationState(info);
  return state && PipelineRasterizationStateCreateInfoReader.rasterizerDiscardEnable(state) ? 'always' : 'never';
}

function readAttributes(info: InfoAt, dynamicStates: readonly number[]): Part['attributes'] {
  const [state, State] = [Info.vertexInputState(info), PipelineVertexInputStateCreateInfoReader];
  if (state === 0 || dynamicStates.includes(DynamicState.VERTEX_INPUT_EXT)) return undefined;
  const { element, location, binding, format } = VertexInputAttributeDescriptionReader;
  return Array.from({ length: State.vertexAttributeDescriptionCount(state) }, (_, i) => {
    const at = element(State.vertexAttributeDescriptions(state), i);
    return { location: location(at), binding: binding(at), format: format(at) };
  });
}

function checkComplete({ subsets = 0, stages, discards }: Part): void {
  const needs = (subset: number, rule: string): void => {
    if (subsets & subset) return;
    const problem = `lacks the part ${GraphicsPipelineLibraryFlagsEXT[subset]}. Link a library that has it, or set the flag LIBRARY_KHR`;
    throw broken('', problem, `VUID-VkGraphicsPipelineCreateInfo-flags-${rule}`);
  };
  needs(BEFORE_RASTERIZATION, '08901');
  if (stages & ShaderStageFlags.VERTEX) needs(VERTEX_INPUT, '08899');
  if (discards !== 'always') for (const subset of [FRAGMENT_SHADER, OUTPUT]) needs(subset, '08909');
}

/** A GPU reads such an input from wherever the last pipeline left it. */
function checkInputsAreFed({ state }: HandleRecord<'Device'>, { inputs = [], attributes }: Part): void {
  if (!attributes || state.features.has('vertexAttributeRobustness') || state.features.has('maintenance9')) return;
  const unfed = inputs.find((input) => !attributes.some(({ location }) => location === input.location));
  if (unfed === undefined) return;
  const problem = `has nothing for location ${unfed.location}, which the vertex shader reads. Describe that attribute`;
  const path = 'vertexInputState.vertexAttributeDescriptions';
  throw broken(path, problem, 'VUID-VkGraphicsPipelineCreateInfo-Input-07904');
}

/** lavapipe passes the bits on as they are, and a GPU may convert them. */
function checkInputTypes({ inputs = [], attributes = [] }: Part): void {
  for (const [i, { location, format }] of attributes.entries()) {
    const { isFloat } = inputs.find((input) => input.location === location) ?? {};
    if (isFloat === undefined || isFloat === (numberKindOf(format) === 'float')) continue;
    const fix = isFloat ? 'floats. Use a format such as UNORM or SFLOAT' : 'integers. Use a format of UINT or SINT';
    const path = `vertexInputState.vertexAttributeDescriptions[${i}].format`;
    const problem = `is ${Format[format]}, but the vertex shader reads location ${location} as ${fix}`;
    throwUnlessAllowed(broken(path, problem, 'VUID-VkGraphicsPipelineCreateInfo-Input-08733'));
  }
}

/** Mesa and the layer take a library that names none for a whole pipeline. */
function checkNamesParts(device: HandleRecord<'Device'>, info: InfoAt): void {
  if (GraphicsPipelineLibraryCreateInfoEXTReader.find(info) || device.state.features.has('shaderMeshEnqueue')) return;
  const problem = 'has LIBRARY_KHR. Name the parts in next.GraphicsPipelineLibraryCreateInfoEXT';
  throw broken('flags', problem, 'VUID-VkGraphicsPipelineCreateInfo-flags-06608');
}

function readGraphicsPipeline(device: HandleRecord<'Device'>, info: InfoAt): PipelineInterface | null {
  const linked = libraryParts(PipelineLibraryCreateInfoKHRReader.find(info));
  if (!linked) return null;
  const own = new PipelineStages(
    device,
    info,
    'VkGraphicsPipelineCreateInfo',
    Info.flags(info),
    Info.layout(info)?.state,
  );
  const subsets = subsetsDefined(info, own.isLibrary || linked.length > 0);
  const hasShaders = subsets & (BEFORE_RASTERIZATION | FRAGMENT_SHADER);
  if (hasShaders) own.checkHasLayout('flags-06642');
  if (own.isLibrary && linked.length === 0) checkNamesParts(device, info);
  const shaders = joinParts(hasShaders ? own.readAll(Info.stages(info), Info.stageCount(info)) : []);
  const dynamicStates = readDynamicStates(Info.dynamicState(info), subsets);
  const part: Part = {
    ...shaders,
    subsets,
    dynamicStates,
    attributes: subsets & VERTEX_INPUT ? readAttributes(info, dynamicStates) : undefined,
    discards: subsets & BEFORE_RASTERIZATION ? readDiscards(info, dynamicStates) : undefined,
  };

  // Where the state before rasterization is known, it can make the other parts needless.
  const whole = joinParts([part, ...linked]);
  const { stages, discards } = whole;
  if (!own.isLibrary) checkComplete(whole);
  checkDynamicStates(device, dynamicStates);
  const state = new GraphicsState(device, info, dynamicStates);
  const rasterizes = discards !== 'always';
  if (subsets !== 0) checkChainedState(device, info);
  if (subsets & BEFORE_RASTERIZATION) state.checkBeforeRasterization(stages, rasterizes);
  if (subsets & VERTEX_INPUT && (!discards || stages & ShaderStageFlags.VERTEX))
    state.checkVertexInput(subsets & BEFORE_RASTERIZATION ? stages : undefined);
  checkInputsAreFed(device, part);
  checkInputTypes(part);
  if (subsets & FRAGMENT_SHADER && rasterizes) {
    state.checkFragmentShader((subsets & OUTPUT) !== 0);
    state.checkInputAttachments(shaders.inputIndices ?? [], (subsets & OUTPUT) !== 0);
  }
  if (!(subsets & OUTPUT && rasterizes)) return own.pipeline([whole, state.part]);
  state.checkOutput();
  state.checkSamples();
  const targets = state.targets((subsets & BEFORE_RASTERIZATION) !== 0);
  return own.pipeline([{ ...whole, samples: state.samples, targets }, state.part]);
}

/** @before vkCreateGraphicsPipelines */
export function readGraphicsPipelines(
  device: HandleRecord<'Device'>,
  createInfoCount: number,
  createInfos: ArrayAt<At<'GraphicsPipelineCreateInfo'>>,
): PipelineInterfaces {
  return readInterfaces(device, createInfoCount, (i) => readGraphicsPipeline(device, Info.element(createInfos, i)));
}
