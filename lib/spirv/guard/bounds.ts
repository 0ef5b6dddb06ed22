import * as codes from '../codes.js';
import type { Definitions, Step } from './definitions.js';
import type { Editor } from './editor.js';
import type { Place, Root, Value } from './places.js';

type Bounded = Pick<Place, 'safe' | 'isInside'>;

/** A binding whose count of descriptors is to be given as a specialization constant. */
export interface Table {
  readonly set: number;
  readonly binding: number;
  readonly specId: number;
}

/** Far from any that a program uses. */
const FIRST_SPEC_ID = 0x7fc00000;
const NO_LENGTH = 0xffffffff;
const LONGEST_VECTOR = 4;

/** Writes the code that holds indices against their arrays. One that is outside becomes 0. */
export class Bounds {
  readonly tables: Table[] = [];
  readonly #editor: Editor;
  readonly #definitions: Definitions;

  constructor(editor: Editor, definitions: Definitions) {
    this.#editor = editor;
    this.#definitions = definitions;
  }

  /** Indices are signed, so a negative one becomes larger than any length. */
  unsigned(id: number): number {
    const { uint } = this.#editor;
    const type = this.#definitions.typeOf(id) ?? uint;
    if (type === uint) return id;
    const [bits] = this.#definitions.type(type).operands;
    return this.#editor.compute(bits === 32 ? codes.OP_BITCAST : codes.OP_S_CONVERT, uint, id);
  }

  both(first: number | undefined, second: number): number {
    return first === undefined ? second : this.#editor.compute(codes.OP_LOGICAL_AND, this.#editor.bool, first, second);
  }

  unchanged(id: number): Value {
    return this.#definitions.value(id)!;
  }

  /** Changes the first `count` components of a vector, or a scalar. Any but 32-bit integers stay as they are. */
  changeComponents(value: number, count: number, change: (component: number, type: number) => number): number {
    const [editor, type] = [this.#editor, this.#definitions.typeOf(value) ?? 0];
    const isWord = (id: number): boolean => {
      const { opcode, operands } = this.#definitions.type(id);
      return opcode === codes.OP_TYPE_INT && operands[0] === 32;
    };
    if (isWord(type)) return change(value, type);
    const [scalar, length] = this.#definitions.type(type).operands;
    if (this.#definitions.type(type).opcode !== codes.OP_TYPE_VECTOR || !isWord(scalar)) return value;
    for (let i = 0; i < Math.min(count, length, LONGEST_VECTOR); i++) {
      const component = change(editor.compute(codes.OP_COMPOSITE_EXTRACT, scalar, value, i), scalar);
      value = editor.compute(codes.OP_COMPOSITE_INSERT, type, component, value, i);
    }
    return value;
  }

  inMemory(root: Root, steps: readonly Step[]): Bounded {
    // Unguarded, an index can run on into the next row, so nested arrays count as one. Not so in a stage's interface.
    const joins = (at: number): boolean =>
      root.storage !== codes.STORAGE_INPUT &&
      root.storage !== codes.STORAGE_OUTPUT &&
      steps[at - 1].opcode === codes.OP_TYPE_ARRAY &&
      steps[at].opcode === codes.OP_TYPE_ARRAY;
    const safe: Value[] = [];
    let isInside: number | undefined;
    for (let start = 0, end = 1; start < steps.length; start = end++) {
      while (end < steps.length && joins(end)) end++;
      const bounded = this.#inRun(steps.slice(start, end));
      safe.push(...bounded.safe);
      if (bounded.isInside !== undefined) isInside = this.both(isInside, bounded.isInside);
    }
    return { safe, isInside };
  }

  /** The length is the binding's, since a shader may declare none, or another. */
  inTable(root: Root, [first, ...rest]: readonly number[], isNonUniform: boolean): Bounded {
    const { safe, isInside } = this.#definitions.isConstant(first)
      ? this.#constantInTable(root, first)
      : this.#valueInTable(root, first, isNonUniform);
    return { safe: [...safe, ...rest.map((id) => this.unchanged(id))], isInside };
  }

  #lengthOf(root: Root): number {
    const editor = this.#editor;
    const { set, binding } = root.slot!;
    return editor.once(`length ${set} ${binding}`, () => {
      const [constant, specId] = [
        editor.global(codes.OP_SPEC_CONSTANT, editor.uint, NO_LENGTH),
        FIRST_SPEC_ID + this.tables.length,
      ];
      editor.decorate(constant, codes.DECORATION_SPEC_ID, specId);
      this.tables.push({ set, binding, specId });
      return constant;
    });
  }

  #valueInTable(root: Root, value: number, isNonUniform: boolean): Bounded {
    const [editor, length, index] = [this.#editor, this.#lengthOf(root), this.unsigned(value)];
    const isInside = editor.compute(codes.OP_U_LESS_THAN, editor.bool, index, length);
    const safe = this.#orFirst(isInside, index);
    if (isNonUniform) editor.decorate(safe.id, codes.DECORATION_NON_UNIFORM);
    return { safe: [safe], isInside };
  }

  /** The index stays a constant, which a device with no dynamic indexing needs. */
  #constantInTable(root: Root, constant: number): Bounded {
    const [editor, given] = [this.#editor, this.unchanged(constant)];
    if (this.#definitions.valueOf(constant) === 0 || this.#definitions.type(given.type).operands[0] !== 32)
      return { safe: [given], isInside: undefined };
    const length = this.#lengthOf(root);
    const isInside = editor.derive(codes.OP_U_LESS_THAN, editor.bool, constant, length);
    const id = editor.derive(codes.OP_SELECT, given.type, isInside, constant, editor.constant(0, given.type));
    return { safe: [{ id, type: given.type }], isInside };
  }

  #orFirst(isInside: number, index: number): Value {
    const editor = this.#editor;
    return { id: editor.compute(codes.OP_SELECT, editor.uint, isInside, index, editor.constant(0)), type: editor.uint };
  }

  #fixedLength({ opcode, operands }: Step): number | undefined {
    return opcode === codes.OP_TYPE_ARRAY ? this.#definitions.valueOf(operands[1]) : operands[1];
  }

  #needsNoCheck(step: Step): boolean {
    if (step.opcode === codes.OP_TYPE_STRUCT || step.opcode === codes.OP_TYPE_RUNTIME_ARRAY) return true;
    return (this.#definitions.valueOf(step.index) ?? Infinity) < (this.#fixedLength(step) ?? 1);
  }

  #inRun(run: readonly Step[]): Bounded {
    if (run.every((step) => this.#needsNoCheck(step)))
      return { safe: run.map(({ index }) => this.unchanged(index)), isInside: undefined };
    const editor = this.#editor;
    const times = (left: number, right: number): number => editor.compute(codes.OP_I_MUL, editor.uint, left, right);
    const indices = run.map(({ index }) => this.unsigned(index));
    const lengths = run.map((step) => {
      const length = this.#fixedLength(step);
      return length === undefined ? this.unsigned(step.operands[1]) : editor.constant(length);
    });
    const flat = indices.reduce((sum, index, i) =>
      editor.compute(codes.OP_I_ADD, editor.uint, times(sum, lengths[i]), index),
    );
    const count = lengths.reduce((product, length) => times(product, length));
    const isInside = editor.compute(codes.OP_U_LESS_THAN, editor.bool, flat, count);
    return { safe: indices.map((index) => this.#orFirst(isInside, index)), isInside };
  }
}
