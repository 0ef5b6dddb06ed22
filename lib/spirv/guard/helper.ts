import * as codes from '../codes.js';
import { instruction, type Editor } from './editor.js';

const NO_CONTROL = 0;
const SUBGROUP_SCOPE = 3;
const VERSION_WITH_SUBGROUPS = 0x10300;

/** Writes one new function. Where a type is undefined, there is no value. */
export class Helper {
  readonly #editor: Editor;
  readonly #parameters: [type: number, id: number][] = [];
  readonly #body: number[][] = [];
  #block = 0;

  constructor(editor: Editor) {
    this.#editor = editor;
    this.#label(editor.newId());
  }

  parameter(type: number): number {
    const id = this.#editor.newId();
    this.#parameters.push([type, id]);
    return id;
  }

  /** Adds an instruction, and returns the id of its result, or 0. */
  add(opcode: number, type: number | undefined, ...operands: number[]): number {
    const id = type === undefined ? 0 : this.#editor.newId();
    this.#body.push(instruction(opcode, type === undefined ? operands : [type, id, ...operands]));
    return id;
  }

  #label(block: number): void {
    this.add(codes.OP_LABEL, undefined, (this.#block = block));
  }

  #goTo(block: number): void {
    this.add(codes.OP_BRANCH, undefined, block);
    this.#label(block);
  }

  /** Runs what `write` adds only on a condition. Otherwise its value is 0. */
  when(condition: number, type: number | undefined, write: () => number): number {
    const editor = this.#editor;
    const [before, inside, after] = [this.#block, editor.newId(), editor.newId()];
    this.add(codes.OP_SELECTION_MERGE, undefined, after, NO_CONTROL);
    this.add(codes.OP_BRANCH_CONDITIONAL, undefined, condition, inside, after);
    this.#label(inside);
    const [value, last] = [write(), this.#block];
    this.#goTo(after);
    if (type === undefined) return 0;
    const zero = editor.once(`zero ${type}`, () => editor.global(codes.OP_CONSTANT_NULL, type));
    return this.add(codes.OP_PHI, type, value, last, zero, before);
  }

  /** Runs what `write` adds once for each value that `index` has in the subgroup, in the invocations that have it. */
  inTurns(index: number, indexType: number, type: number | undefined, write: (uniform: number) => number): number {
    const editor = this.#editor;
    const [header, step, next, end] = Array.from({ length: 4 }, () => editor.newId());
    editor.require(codes.CAPABILITY_SUBGROUP_BALLOT, VERSION_WITH_SUBGROUPS);
    this.#goTo(header);
    this.add(codes.OP_LOOP_MERGE, undefined, end, next, NO_CONTROL);
    this.#goTo(step);
    const uniform = this.add(codes.OP_BROADCAST_FIRST, indexType, editor.constant(SUBGROUP_SCOPE), index);
    const isOwn = this.add(codes.OP_I_EQUAL, editor.bool, uniform, index);
    // An optimizer may move a branch that ends in a break out of its loop, so this one does not.
    const value = this.when(isOwn, type, () => write(uniform));
    this.#goTo(next);
    this.add(codes.OP_BRANCH_CONDITIONAL, undefined, isOwn, end, header);
    this.#label(end);
    return value;
  }

  /** Adds the function to the module, and returns its id. */
  finish(type: number | undefined, value: number): number {
    const editor = this.#editor;
    const [id, returnType] = [editor.newId(), type ?? editor.type(codes.OP_TYPE_VOID)];
    const signature = editor.type(codes.OP_TYPE_FUNCTION, returnType, ...this.#parameters.map(([each]) => each));
    editor.addFunction([
      instruction(codes.OP_FUNCTION, [returnType, id, NO_CONTROL, signature]),
      ...this.#parameters.map((each) => instruction(codes.OP_FUNCTION_PARAMETER, each)),
      ...this.#body,
      type === undefined ? instruction(codes.OP_RETURN, []) : instruction(codes.OP_RETURN_VALUE, [value]),
      instruction(codes.OP_FUNCTION_END, []),
    ]);
    return id;
  }
}
