// Finds the buffers and images that a module's code can write, whatever it declares.

import * as codes from './codes.js';
import { Instructions, textOf } from './instructions.js';

/** Each gives a pointer into, or the value of, what its third operand leads to. */
const DERIVING = [
  codes.OP_ACCESS_CHAIN,
  codes.OP_IN_BOUNDS_ACCESS_CHAIN,
  codes.OP_PTR_ACCESS_CHAIN,
  codes.OP_COPY_OBJECT,
];
/** Of the later instructions, these only read: the loads of cooperative matrices and vectors, and their products. */
const LATER_READS = [4457, 5359, 5367, 5302, 5289, 5292];
const [OP_COPY_MEMORY, OP_COPY_MEMORY_SIZED, OP_CONVERT_PTR_TO_U] = [63, 64, 117];
/** A pointer that one of these takes is written through, or is not followed any further. */
const ESCAPING = [
  codes.OP_FUNCTION_CALL,
  codes.OP_PHI,
  codes.OP_SELECT,
  codes.OP_RETURN_VALUE,
  codes.OP_BITCAST,
  OP_CONVERT_PTR_TO_U,
];

/** The operands through which the current instruction may write. */
function targetsOf(code: Instructions, debugSets: ReadonlySet<number>): Iterable<number> {
  const { opcode } = code;
  if (opcode === codes.OP_STORE) return code.operandsFrom(0).subarray(0, 2);
  if ([OP_COPY_MEMORY, OP_COPY_MEMORY_SIZED, codes.OP_IMAGE_WRITE, codes.OP_ATOMIC_STORE].includes(opcode))
    return [code.operand(0)];
  if (opcode === codes.OP_IMAGE_TEXEL_POINTER || (opcode > codes.OP_ATOMIC_STORE && opcode <= codes.OP_ATOMIC_XOR))
    return [code.operand(2)];
  if (opcode === codes.OP_EXT_INST) return debugSets.has(code.operand(2)) ? [] : code.operandsFrom(4);
  const isUnknown = opcode >= codes.FIRST_EXTENSION_OP && !LATER_READS.includes(opcode);
  return isUnknown || ESCAPING.includes(opcode) ? code.operandsFrom(0) : [];
}

/** The ids of the variables. For a module that `readSpirv` has accepted. */
export function writtenVariables(bytes: Uint8Array): ReadonlySet<number> {
  const code = new Instructions(bytes);
  /** For each pointer or image, the variable that it comes from. */
  const roots = new Map<number, number>();
  const [handles, debugSets, targets] = [new Set<number>(), new Set<number>(), new Set<number>()];
  let isInFunctions = false;
  while (code.step()) {
    const { opcode } = code;
    isInFunctions ||= opcode === codes.OP_FUNCTION;
    if (opcode === codes.OP_EXT_INST_IMPORT && /^NonSemantic|Debug/.test(textOf(code.operandsFrom(1))))
      debugSets.add(code.operand(0));
    else if (opcode === codes.OP_VARIABLE && !isInFunctions) {
      roots.set(code.operand(1), code.operand(1));
      if (code.operand(2) === codes.STORAGE_UNIFORM_CONSTANT) handles.add(code.operand(1));
    } else if (DERIVING.includes(opcode) || opcode === codes.OP_LOAD) {
      const root = roots.get(code.operand(2));
      if (root !== undefined && (opcode !== codes.OP_LOAD || handles.has(root))) roots.set(code.operand(1), root);
    } else if (isInFunctions) for (const id of targetsOf(code, debugSets)) targets.add(id);
  }
  return new Set([...targets].flatMap((id) => roots.get(id) ?? []));
}
