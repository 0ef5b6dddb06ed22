import * as codes from '../codes.js';
import type { Instructions } from '../instructions.js';
import type { Definitions } from './definitions.js';
import type { Editor } from './editor.js';
import { Helper } from './helper.js';
import type { Place, Texel, Value } from './places.js';

/** A word that stays as it is, or a value that is passed. */
export type Operand = number | Value;

/** An instruction that reaches a place: through its pointer, through the image that it holds, or at a texel of that. */
export interface Access {
  readonly opcode: number;
  /** That of its result, if it has one. */
  readonly type: number | undefined;
  readonly through: 'pointer' | 'image' | Texel;
  /** Those that follow the pointer or the image. */
  readonly operands: readonly Operand[];
}

const CUBE_FACES = 6;

const isPassed = (operand: Operand): operand is Value => typeof operand !== 'number';

/**
 * Puts in the place of an access the call of a function that makes it only on a condition, and otherwise gives 0.
 * A branch in the caller's own block would upset its phis, its loop header or its sampled images.
 */
export class Accesses {
  readonly #editor: Editor;
  readonly #definitions: Definitions;
  readonly #takesTurns: boolean;

  constructor(editor: Editor, definitions: Definitions, takesTurns: boolean) {
    this.#editor = editor;
    this.#definitions = definitions;
    this.#takesTurns = takesTurns;
  }

  /** Whether invocations that choose different entries of a table must reach this place one entry at a time. */
  needsTurns({ isNonUniform, safe }: Place): boolean {
    return this.#takesTurns && isNonUniform && safe.length > 0 && !this.#definitions.isConstant(safe[0].id);
  }

  /** Replaces the current instruction. With no condition, the access is always made. */
  replace(code: Instructions, access: Access, place: Place, condition?: number): void {
    const editor = this.#editor;
    const [type, result] =
      access.type === undefined ? [editor.type(codes.OP_TYPE_VOID), editor.newId()] : [access.type, code.operand(1)];
    editor.replace(code.span, codes.OP_FUNCTION_CALL, [type, result, ...this.#call(access, place, condition)]);
  }

  /** Makes an access of our own, just before the next instruction that is replaced. */
  compute(access: Access & { type: number }, place: Place): number {
    return this.#editor.compute(codes.OP_FUNCTION_CALL, access.type, ...this.#call(access, place));
  }

  /** The function and its arguments. */
  #call(access: Access, place: Place, condition?: number): number[] {
    const editor = this.#editor;
    const { opcode, type, through } = access;
    const unlessConstant = (value: Value): Operand => (this.#definitions.isConstant(value.id) ? value.id : value);
    const texel = typeof through === 'string' ? [] : [through.coordinate, through.sample];
    const lists = [place.safe.map(unlessConstant), texel.map(unlessConstant), access.operands];
    const shape = lists.map((list) => list.map((each) => (isPassed(each) ? -each.type : each)));
    const way = typeof through === 'string' ? through : through.pointerType;
    const key = [opcode, type, way, place.root.id, place.pointerType, place.isNonUniform, ...shape].join(' ');
    const always = (): number => editor.once('true', () => editor.global(codes.OP_CONSTANT_TRUE, editor.bool));
    const passed = lists.flat().filter(isPassed);
    return [
      editor.once(key, () => this.#define(access, place, lists)),
      condition ?? always(),
      ...passed.map(({ id }) => id),
    ];
  }

  #define(access: Access, place: Place, lists: readonly (readonly Operand[])[]): number {
    const [helper, { type }] = [new Helper(this.#editor), access];
    const condition = helper.parameter(this.#editor.bool);
    const [indices, texel, operands] = lists.map((list) =>
      list.map((each) => (isPassed(each) ? helper.parameter(each.type) : each)),
    );
    const makeAt = (own: readonly number[]): number => this.#make(helper, access, place, [own, texel, operands]);
    const make = (): number =>
      this.needsTurns(place)
        ? helper.inTurns(indices[0], place.safe[0].type, type, (entry) => makeAt([entry, ...indices.slice(1)]))
        : makeAt(indices);
    return helper.finish(type, helper.when(condition, type, make));
  }

  #make(
    helper: Helper,
    { opcode, type, through }: Access,
    place: Place,
    lists: readonly (readonly number[])[],
  ): number {
    const [[indices, texel, operands], { pointerType, root }] = [lists, place];
    // A function cannot take a pointer into a variable, so it makes its own.
    const pointer = indices.length > 0 ? helper.add(codes.OP_ACCESS_CHAIN, pointerType, root.id, ...indices) : root.id;
    if (place.isNonUniform && !this.needsTurns(place)) this.#editor.decorate(pointer, codes.DECORATION_NON_UNIFORM);
    if (through === 'pointer') return helper.add(opcode, type, pointer, ...operands);
    const imageType = this.#definitions.targetOf(pointerType);
    const image = { id: helper.add(codes.OP_LOAD, imageType, pointer), type: imageType };
    if (through === 'image') return helper.add(opcode, type, image.id, ...operands);
    return helper.when(this.#holdsTexel(helper, image, { ...through.coordinate, id: texel[0] }), type, () => {
      const toTexel = helper.add(codes.OP_IMAGE_TEXEL_POINTER, through.pointerType, pointer, ...texel);
      return helper.add(opcode, type, toTexel, ...operands);
    });
  }

  #holdsTexel(helper: Helper, image: Value, coordinate: Value): number {
    const [editor, { uint, bool }] = [this.#editor, this.#editor];
    const [, dimension, , isArray] = this.#definitions.type(image.type).operands;
    const { opcode, operands } = this.#definitions.type(coordinate.type);
    const [scalar, length] = opcode === codes.OP_TYPE_VECTOR ? operands : [coordinate.type, 1];
    const sides = dimension === codes.DIM_CUBE && !isArray ? 2 : length;
    editor.require(codes.CAPABILITY_IMAGE_QUERY);
    const size = helper.add(
      codes.OP_IMAGE_QUERY_SIZE,
      sides > 1 ? editor.type(codes.OP_TYPE_VECTOR, uint, sides) : uint,
      image.id,
    );
    const part = (vector: number, type: number, i: number): number =>
      length > 1 ? helper.add(codes.OP_COMPOSITE_EXTRACT, type, vector, i) : vector;
    const limitOf = (i: number): number => {
      if (dimension !== codes.DIM_CUBE || i < 2) return part(size, uint, i);
      const faces = editor.constant(CUBE_FACES);
      return isArray ? helper.add(codes.OP_I_MUL, uint, part(size, uint, i), faces) : faces;
    };
    return Array.from({ length: Math.min(length, 3) }, (_, i) =>
      helper.add(codes.OP_U_LESS_THAN, bool, part(coordinate.id, scalar, i), limitOf(i)),
    ).reduce((all, each) => helper.add(codes.OP_LOGICAL_AND, bool, all, each));
  }
}
