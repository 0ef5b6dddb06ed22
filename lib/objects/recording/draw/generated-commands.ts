// The commands in the stream are not known. Their layout, and the room for preparing them, are.
import {
  IndirectCommandsLayoutUsageFlagsEXT,
  IndirectCommandsTokenTypeEXT,
  ShaderStageFlags,
} from '../../../generated/enums.js';
import {
  GeneratedCommandsInfoEXTReader,
  GeneratedCommandsPipelineInfoEXTReader,
  IndirectCommandsLayoutTokenEXTReader,
  IndirectCommandsPushConstantTokenEXTReader,
  IndirectCommandsTokenDataEXTReader,
  PushConstantRangeReader,
} from '../../../generated/readers.js';
import type { ArrayAt, At } from '../../../runtime/arena.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { hasChain } from '../../../runtime/values/chains.js';
import { deviceOf } from '../../device/device.js';
import { brokenIn, missingAddress } from '../../device/mistakes.js';
import { instanceState } from '../../instance/instance.js';

declare module '../../../runtime/record.js' {
  interface States {
    IndirectCommandsLayoutEXT: { readonly isPreparedApart: boolean };
  }
}

type TokenAt = At<'IndirectCommandsLayoutTokenEXT'>;

const [Type, Token, Info] = [
  IndirectCommandsTokenTypeEXT,
  IndirectCommandsLayoutTokenEXTReader,
  GeneratedCommandsInfoEXTReader,
];
const LAYOUT = 'VkIndirectCommandsLayoutCreateInfoEXT';
const PUSHES = [Type.PUSH_CONSTANT_EXT, Type.SEQUENCE_INDEX_EXT];
const STATES = [...PUSHES, Type.EXECUTION_SET_EXT, Type.INDEX_BUFFER_EXT, Type.VERTEX_BUFFER_EXT];
const ONLY_FOR_DRAWS = [Type.DRAW_EXT, Type.DRAW_INDEXED_EXT, Type.DRAW_COUNT_EXT, Type.DRAW_INDEXED_COUNT_EXT];

function checkPushToken(device: HandleRecord<'Device'>, token: TokenAt, path: string): void {
  const push = IndirectCommandsTokenDataEXTReader.pushConstant(Token.data(token));
  const range = IndirectCommandsPushConstantTokenEXTReader.updateRange(push);
  const [end, limit] = [
    PushConstantRangeReader.offset(range) + PushConstantRangeReader.size(range),
    device.state.maxPushConstantsSize,
  ];
  if (end <= limit) return;
  const problem = `ends at ${end}, past maxPushConstantsSize, ${limit}. Keep it inside a range of the layout`;
  throw brokenIn(
    'VkIndirectCommandsPushConstantTokenEXT',
    'updateRange-11132',
    `${path}.data.pushConstant.updateRange`,
    problem,
  );
}

/** @before vkCreateIndirectCommandsLayoutEXT @safety */
export function checkTokens(
  device: HandleRecord<'Device'>,
  createInfo: At<'IndirectCommandsLayoutCreateInfoEXT'>,
  shaderStages: number,
  pipelineLayout: HandleRecord | null,
  tokenCount: number,
  tokens: ArrayAt<TokenAt>,
): void {
  for (let i = 0; i < tokenCount; i++) {
    const [token, path] = [Token.element(tokens, i), `createInfo.tokens[${i}]`];
    const type = Token.type(token);
    if (shaderStages === ShaderStageFlags.COMPUTE && ONLY_FOR_DRAWS.includes(type))
      throw brokenIn(
        LAYOUT,
        'shaderStages-11110',
        path,
        `is ${Type[type]}, but the stage is COMPUTE. Use DISPATCH_EXT`,
      );
    if (type === Type.DISPATCH_EXT && !(shaderStages & ShaderStageFlags.COMPUTE)) {
      const problem = 'is DISPATCH_EXT, but shaderStages lacks COMPUTE. Give that stage';
      throw brokenIn(LAYOUT, 'shaderStages-11109', path, problem);
    }
    if (i === tokenCount - 1 && STATES.includes(type))
      throw brokenIn(LAYOUT, 'pTokens-11100', path, `is ${Type[type]}. End with a draw, a dispatch or a trace`);
    if (!PUSHES.includes(type)) continue;
    if (pipelineLayout === null && !hasChain(createInfo))
      throw brokenIn(LAYOUT, 'pTokens-11101', 'createInfo.pipelineLayout', `is required for a token of ${Type[type]}`);
    checkPushToken(device, token, path);
  }
}

/** @after vkCreateIndirectCommandsLayoutEXT */
export function noteCommandsLayout(made: HandleRecord<'IndirectCommandsLayoutEXT'>, flags: number): void {
  made.state = { isPreparedApart: (flags & IndirectCommandsLayoutUsageFlagsEXT.EXPLICIT_PREPROCESS_EXT) !== 0 };
}

/** @before vkCmdExecuteGeneratedCommandsEXT @safety */
export function checkPreprocessed(
  isPreprocessed: boolean,
  indirectCommandsLayout: HandleRecord<'IndirectCommandsLayoutEXT'>,
): void {
  if (!isPreprocessed || indirectCommandsLayout.state.isPreparedApart) return;
  const problem =
    'is true, but the layout lacks EXPLICIT_PREPROCESS_EXT. Pass false, or set that flag and call preprocessGeneratedCommandsEXT';
  throw brokenIn('vkCmdExecuteGeneratedCommandsEXT', 'isPreprocessed-11047', 'isPreprocessed', problem);
}

/** 0 where shader objects are in the chain, which is not repeated here. */
function roomNeeded(commandBuffer: HandleRecord, info: At<'GeneratedCommandsInfoEXT'>): number {
  const [set, chained] = [Info.indirectExecutionSet(info), GeneratedCommandsPipelineInfoEXTReader.find(info)];
  if (set === null && chained === 0) return 0;
  const pipeline =
    chained === 0 ? undefined : { pipeline: GeneratedCommandsPipelineInfoEXTReader.pipeline(chained).object };
  const { memoryRequirements } = deviceOf(commandBuffer).object.getGeneratedCommandsMemoryRequirementsEXT({
    next: { GeneratedCommandsPipelineInfoEXT: pipeline },
    indirectExecutionSet: set?.object,
    indirectCommandsLayout: Info.indirectCommandsLayout(info).object,
    maxSequenceCount: Info.maxSequenceCount(info),
    maxDrawCount: Info.maxDrawCount(info),
  });
  return Number(memoryRequirements.size);
}

/** @before vkCmdExecuteGeneratedCommandsEXT vkCmdPreprocessGeneratedCommandsEXT @safety */
export function checkGeneratedCommands(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  generatedCommandsInfo: At<'GeneratedCommandsInfoEXT'>,
): void {
  const [info, owner, path] = [generatedCommandsInfo, 'VkGeneratedCommandsInfoEXT', 'generatedCommandsInfo'];
  if (!Info.hasIndirectAddress(info))
    throw missingAddress(owner, 'indirectAddress-parameter', `${path}.indirectAddress`);
  // The layer checks the room itself, and would judge our question too.
  const needed = instanceState(commandBuffer).validation ? 0 : roomNeeded(commandBuffer, info);
  if (needed > 0 && !Info.hasPreprocessAddress(info))
    throw missingAddress(owner, 'preprocessAddress-11063', `${path}.preprocessAddress`);
  if (needed <= Info.preprocessSize(info)) return;
  const problem = `is ${Info.preprocessSize(info)}, but ${needed} bytes are needed. Ask getGeneratedCommandsMemoryRequirementsEXT`;
  throw brokenIn(owner, 'preprocessSize-11071', `${path}.preprocessSize`, problem);
}
