import * as codes from './codes.js';
import { HEADER_WORDS, Instructions, interfaceOf } from './instructions.js';
import { isBlock, usesOf, type EntryPoint, type SpirvModule, type Variable } from './module.js';

/** Each says something of its first operand, and must go if that does. */
const REMARKS = [
  codes.OP_NAME,
  codes.OP_DECORATE,
  codes.OP_DECORATE_ID,
  codes.OP_DECORATE_STRING,
  codes.OP_EXECUTION_MODE,
  codes.OP_EXECUTION_MODE_ID,
];

function isHandle(variable: Variable): boolean {
  return variable.kind === 'resource' ? !isBlock(variable) : variable.kind === 'loose';
}

/** The images, samplers and other uniforms outside blocks that an entry point does not use. With none, all of them. */
export function unusedHandles({ variables }: SpirvModule, entry?: EntryPoint): Variable[] {
  const uses = entry && usesOf(entry);
  const used = new Set<Variable>(uses && [...uses.resources, ...uses.looseUniforms]);
  return variables.filter((variable) => isHandle(variable) && !used.has(variable));
}

function isType(opcode: number): boolean {
  return (opcode >= codes.OP_TYPE_VOID && opcode <= codes.OP_TYPE_FUNCTION) || opcode >= codes.FIRST_EXTENSION_OP;
}

/** The ids that are defined by functions other than these. */
function idsOutside(bytes: Uint8Array, functions: ReadonlySet<number>): Set<number> {
  const [code, types, ids] = [new Instructions(bytes), new Set<number>(), new Set<number>()];
  let place: 'global' | 'kept' | 'dropped' = 'global';
  while (code.step()) {
    const { opcode, count } = code;
    if (opcode === codes.OP_FUNCTION) place = functions.has(code.operand(1)) ? 'kept' : 'dropped';
    if (place === 'kept' || count === 0) continue;
    if (place === 'global') {
      if (isType(opcode) && opcode !== codes.OP_DECORATE_STRING) types.add(code.operand(0));
    } else if (opcode === codes.OP_LABEL) ids.add(code.operand(0));
    else if (opcode === codes.OP_FUNCTION || (count > 1 && types.has(code.operand(0)))) ids.add(code.operand(1));
  }
  return ids;
}

/** The module that was read from these bytes, with one entry point, and only the functions and handles that it uses. */
export function withOneEntry(bytes: Uint8Array, module: SpirvModule, entry: EntryPoint): Uint8Array {
  const dropped = idsOutside(bytes, new Set(usesOf(entry).bodies.map(({ id }) => id)));
  for (const { id } of unusedHandles(module, entry)) dropped.add(id);
  const [code, given] = [new Instructions(bytes), new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4)];
  const words = given.slice();
  let [length, entries, isDropping] = [HEADER_WORDS, 0, false];

  /** Copies the current instruction, whose last operands are a list of ids. */
  function keep(listed = 0): void {
    const [[start, end], at] = [code.span, length];
    for (let i = start; i < end; i++) if (i < end - listed || !dropped.has(given[i])) words[length++] = given[i];
    words[at] = ((length - at) << 16) | code.opcode;
  }

  while (code.step()) {
    const { opcode } = code;
    if (opcode === codes.OP_FUNCTION) isDropping = dropped.has(code.operand(1));
    if (isDropping) continue;
    if (opcode === codes.OP_ENTRY_POINT) {
      if (module.entryPoints[entries++] === entry) keep(interfaceOf(code).length);
    } else if (opcode === codes.OP_GROUP_DECORATE) keep(code.count - 1);
    else if (opcode === codes.OP_VARIABLE) {
      if (!dropped.has(code.operand(1))) keep();
    } else if (!REMARKS.includes(opcode) || code.count === 0 || !dropped.has(code.operand(0))) keep();
  }
  return new Uint8Array(words.buffer, 0, length * 4);
}
