import * as codes from '../codes.js';
import { FLOAT_ATOMIC_OPS } from '../float-atomics.js';
import type { Instructions } from '../instructions.js';
import type { Definitions } from './definitions.js';
import { instruction, type Editor } from './editor.js';
import type { Place } from './places.js';

/** A store or an atomic operation, whose operands are: any result, the pointer, `before`, `values` and `after`. */
export interface Write {
  readonly opcode: number;
  readonly result: number | undefined;
  readonly pointer: number;
  /** Scopes and semantics. */
  readonly before: readonly number[];
  readonly values: readonly number[];
  /** Memory operands. */
  readonly after: readonly number[];
}

const MOST_OPERANDS = 8;
const NO_CONTROL = 0;

export function readWrite(code: Instructions): Write | undefined {
  const { opcode } = code;
  const isAtomic =
    (opcode >= codes.OP_ATOMIC_LOAD && opcode <= codes.OP_ATOMIC_XOR) || FLOAT_ATOMIC_OPS.includes(opcode);
  if ((!isAtomic && opcode !== codes.OP_STORE) || code.count > MOST_OPERANDS) return undefined;
  const hasResult = isAtomic && opcode !== codes.OP_ATOMIC_STORE;
  const [pointer, ...rest] = code.operandsFrom(hasResult ? 2 : 0);
  if (!isAtomic) return { opcode, result: undefined, pointer, before: [], values: [rest[0]], after: rest.slice(1) };
  const before = rest.splice(0, opcode === codes.OP_ATOMIC_COMPARE_EXCHANGE ? 3 : 2);
  return { opcode, result: hasResult ? code.operand(1) : undefined, pointer, before, values: rest, after: [] };
}

/**
 * Puts in the place of a write the call of a function that makes it only on a condition, and otherwise gives 0.
 * A branch in the caller's own block would upset its phis, its loop header or its sampled images.
 */
export class Writes {
  readonly #editor: Editor;
  readonly #definitions: Definitions;

  constructor(editor: Editor, definitions: Definitions) {
    this.#editor = editor;
    this.#definitions = definitions;
  }

  canSkip({ before }: Write, place: Place): boolean {
    const definitions = this.#definitions;
    return definitions.isPassable(this.#targetOf(place)) && before.every((id) => definitions.isConstant(id));
  }

  skipUnless(condition: number, code: Instructions, write: Write, place: Place): void {
    const editor = this.#editor;
    const isPassed = place.safe.map(({ id }) => !this.#definitions.isConstant(id));
    const indices = place.safe.map(({ id, type }, i) => (isPassed[i] ? -type : id));
    const { opcode, before, values, after } = write;
    const key = [opcode, before, values.length, after, place.root.id, place.pointerType, place.isNonUniform, indices];
    const returnType = write.result === undefined ? editor.type(codes.OP_TYPE_VOID) : this.#targetOf(place);
    const callee = editor.once(key.join(' '), () => this.#define(write, place, isPassed, returnType));
    const passed = place.safe.filter((_, i) => isPassed[i]).map(({ id }) => id);
    const result = write.result ?? editor.newId();
    editor.replace(code.span, codes.OP_FUNCTION_CALL, [returnType, result, callee, condition, ...passed, ...values]);
  }

  #targetOf({ pointerType }: Place): number {
    return this.#definitions.type(pointerType).operands[1];
  }

  #define(write: Write, place: Place, isPassed: readonly boolean[], returnType: number): number {
    const editor = this.#editor;
    const parameters: [type: number, id: number][] = [];
    const parameter = (type: number): number => parameters[parameters.push([type, editor.newId()]) - 1][1];
    const condition = parameter(editor.bool);
    // A function cannot take a pointer into a variable, so it makes its own.
    const indices = place.safe.map(({ id, type }, i) => (isPassed[i] ? parameter(type) : id));
    const values = write.values.map(() => parameter(this.#targetOf(place)));
    const [id, first, inside, last, pointer, outcome, result] = Array.from({ length: 7 }, () => editor.newId());
    if (place.isNonUniform) editor.decorate(pointer, codes.DECORATION_NON_UNIFORM);
    const operands = [pointer, ...write.before, ...values, ...write.after];
    const hasResult = write.result !== undefined;
    const zero = (): number =>
      editor.once(`zero ${returnType}`, () => editor.global(codes.OP_CONSTANT_NULL, returnType));
    const type = editor.type(codes.OP_TYPE_FUNCTION, returnType, ...parameters.map(([type]) => type));
    editor.addFunction([
      instruction(codes.OP_FUNCTION, [returnType, id, NO_CONTROL, type]),
      ...parameters.map((each) => instruction(codes.OP_FUNCTION_PARAMETER, each)),
      instruction(codes.OP_LABEL, [first]),
      instruction(codes.OP_SELECTION_MERGE, [last, NO_CONTROL]),
      instruction(codes.OP_BRANCH_CONDITIONAL, [condition, inside, last]),
      instruction(codes.OP_LABEL, [inside]),
      instruction(codes.OP_ACCESS_CHAIN, [place.pointerType, pointer, place.root.id, ...indices]),
      instruction(write.opcode, hasResult ? [returnType, outcome, ...operands] : operands),
      instruction(codes.OP_BRANCH, [last]),
      instruction(codes.OP_LABEL, [last]),
      hasResult ? instruction(codes.OP_PHI, [returnType, result, outcome, inside, zero(), first]) : [],
      hasResult ? instruction(codes.OP_RETURN_VALUE, [result]) : instruction(codes.OP_RETURN, []),
      instruction(codes.OP_FUNCTION_END, []),
    ]);
    return id;
  }
}
