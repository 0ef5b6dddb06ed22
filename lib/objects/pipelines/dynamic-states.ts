import { drawnStates, type DrawnState } from '../../generated/drawn-states.js';
import { DynamicState, GraphicsPipelineLibraryFlagsEXT } from '../../generated/enums.js';
import { PipelineDynamicStateCreateInfoReader } from '../../generated/readers.js';
import { dynamicStateRows } from '../../generated/spirv-capabilities.js';
import { throwUnlessAllowed } from '../../runtime/allow.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { uint32In } from '../../runtime/values/numbers.js';
import { isEnabled, requirementText } from '../device/requirements.js';

/** For each struct of a graphics pipeline, the states that must all be dynamic if it is to be left out. */
export const REPLACED_BY = {
  vertexInputState: [DynamicState.VERTEX_INPUT_EXT],
  inputAssemblyState: [DynamicState.PRIMITIVE_TOPOLOGY, DynamicState.PRIMITIVE_RESTART_ENABLE],
  tessellationState: [DynamicState.PATCH_CONTROL_POINTS_EXT],
  viewportState: [DynamicState.VIEWPORT_WITH_COUNT, DynamicState.SCISSOR_WITH_COUNT],
  rasterizationState: [
    DynamicState.DEPTH_CLAMP_ENABLE_EXT,
    DynamicState.RASTERIZER_DISCARD_ENABLE,
    DynamicState.POLYGON_MODE_EXT,
    DynamicState.CULL_MODE,
    DynamicState.FRONT_FACE,
    DynamicState.DEPTH_BIAS_ENABLE,
    DynamicState.DEPTH_BIAS,
    DynamicState.LINE_WIDTH,
  ],
  depthStencilState: [
    DynamicState.DEPTH_TEST_ENABLE,
    DynamicState.DEPTH_WRITE_ENABLE,
    DynamicState.DEPTH_COMPARE_OP,
    DynamicState.DEPTH_BOUNDS_TEST_ENABLE,
    DynamicState.STENCIL_TEST_ENABLE,
    DynamicState.STENCIL_OP,
    DynamicState.DEPTH_BOUNDS,
  ],
  multisampleState: [
    DynamicState.RASTERIZATION_SAMPLES_EXT,
    DynamicState.SAMPLE_MASK_EXT,
    DynamicState.ALPHA_TO_COVERAGE_ENABLE_EXT,
  ],
  colorBlendState: [
    DynamicState.LOGIC_OP_ENABLE_EXT,
    DynamicState.LOGIC_OP_EXT,
    DynamicState.COLOR_BLEND_ENABLE_EXT,
    DynamicState.COLOR_BLEND_EQUATION_EXT,
    DynamicState.COLOR_WRITE_MASK_EXT,
    DynamicState.BLEND_CONSTANTS,
  ],
} satisfies Record<string, DynamicState[]>;

/** The parts of a pipeline that a state can belong to. For those of rarer extensions, any. */
function subsetsOf(state: DynamicState): number {
  const isOf = (...members: (keyof typeof REPLACED_BY)[]): boolean =>
    members.some((member) => REPLACED_BY[member].some((each) => each === state));
  if (isOf('vertexInputState', 'inputAssemblyState') || state === DynamicState.VERTEX_INPUT_BINDING_STRIDE)
    return GraphicsPipelineLibraryFlagsEXT.VERTEX_INPUT_INTERFACE_EXT;
  if (isOf('tessellationState', 'viewportState', 'rasterizationState') || state <= DynamicState.SCISSOR)
    return GraphicsPipelineLibraryFlagsEXT.PRE_RASTERIZATION_SHADERS_EXT;
  if (isOf('colorBlendState')) return GraphicsPipelineLibraryFlagsEXT.FRAGMENT_OUTPUT_INTERFACE_EXT;
  const isStencil = state >= DynamicState.STENCIL_COMPARE_MASK && state <= DynamicState.STENCIL_REFERENCE;
  return isStencil || isOf('depthStencilState') ? GraphicsPipelineLibraryFlagsEXT.FRAGMENT_SHADER_EXT : ~0;
}

/** The first nine replace no member that has a rule in its own struct. Those of rarer extensions may be in four structs. */
export function mayReplacePartOf(member: keyof typeof REPLACED_BY, state: DynamicState): boolean {
  const isOwn = REPLACED_BY[member].some((each) => each === state);
  return (
    state > DynamicState.STENCIL_REFERENCE &&
    (isOwn || (subsetsOf(state) === ~0 && /^(viewport|raster|multi|color)/.test(member)))
  );
}

/** Vulkan ignores the states of the parts that a create info does not define. */
export function readDynamicStates(info: At<'PipelineDynamicStateCreateInfo'> | 0, subsets: number): number[] {
  if (info === 0) return [];
  const { dynamicStates, dynamicStateCount } = PipelineDynamicStateCreateInfoReader;
  const given = Array.from({ length: dynamicStateCount(info) }, (_, i) => uint32In(dynamicStates(info), i));
  return given.filter((state) => subsetsOf(state) & subsets);
}

export function checkDynamicStates(device: HandleRecord<'Device'>, states: readonly number[]): void {
  for (const state of states.filter((each) => each > DynamicState.STENCIL_REFERENCE)) {
    const [name, requirement] = dynamicStateRows()[state] ?? [];
    if (requirement === undefined || isEnabled(device, requirement)) continue;
    const problem = `has ${name}, which is not enabled: it needs ${requirementText(requirement)}. Leave it out`;
    throwUnlessAllowed(
      broken('dynamicState.dynamicStates', problem, 'VUID-VkPipelineDynamicStateCreateInfo-pDynamicStates-parameter'),
    );
  }
}

/** Every pipeline that rasterizes has the first five, and one with a depth attachment all. */
const { VIEWPORT, SCISSOR, LINE_WIDTH, CULL_MODE, FRONT_FACE } = DynamicState;
const COMMON_STATES = [VIEWPORT, SCISSOR, LINE_WIDTH, CULL_MODE, FRONT_FACE, ...REPLACED_BY.depthStencilState];

export function fixedStates(dynamic: readonly number[], hasDepth: boolean): ReadonlyMap<number, DrawnState> {
  const hasCounts = REPLACED_BY.viewportState.some((state) => dynamic.includes(state));
  const common: number[] = COMMON_STATES.slice(hasCounts ? 2 : 0, hasDepth ? undefined : 5);
  const fixed = drawnStates().filter(({ state }) => common.includes(state) && !dynamic.includes(state));
  return new Map(fixed.map((row) => [row.setters[0], row]));
}
