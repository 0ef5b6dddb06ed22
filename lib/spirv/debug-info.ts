import * as codes from './codes.js';
import { Instructions, textOf } from './instructions.js';

const DEBUG_INFO = 'NonSemantic.Shader.DebugInfo.';

/** A module that `readSpirv` has accepted, less what it says for debuggers of its source. Null if it says nothing. */
export function withoutDebugInfo(bytes: Uint8Array): Uint8Array | null {
  const [code, sets] = [new Instructions(bytes), new Set<number>()];
  let kept: Uint8Array | undefined;
  let [from, to] = [0, 0];
  const keepUpTo = (end: number): void => {
    (kept ??= new Uint8Array(bytes.length)).set(bytes.subarray(from, end), to);
    to += end - from;
  };
  // The sets are imported before the memory model.
  while (code.step() && (sets.size > 0 || code.opcode !== codes.OP_MEMORY_MODEL)) {
    const { opcode } = code;
    const isImport = opcode === codes.OP_EXT_INST_IMPORT && textOf(code.operandsFrom(1)).startsWith(DEBUG_INFO);
    const isUse = (opcode === codes.OP_EXT_INST || opcode === codes.OP_EXT_INST_FORWARD) && sets.has(code.operand(2));
    if (isImport) sets.add(code.operand(0));
    if (!isImport && !isUse) continue;
    const [start, end] = code.span;
    keepUpTo(start * 4);
    from = end * 4;
  }
  if (sets.size === 0) return null;
  keepUpTo(bytes.length);
  return kept!.subarray(0, to);
}
