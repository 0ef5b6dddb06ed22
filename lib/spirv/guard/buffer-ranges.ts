import * as codes from '../codes.js';
import type { Accesses } from './accesses.js';
import type { Bounds } from './bounds.js';
import type { Definitions, Step } from './definitions.js';
import type { Editor } from './editor.js';
import type { Place, Root } from './places.js';

const WORD_BYTES = 4;

/**
 * Writes the code that holds a word of a storage buffer against its descriptor's range. Only a run-time array can tell
 * that range, so the binding is declared a second time, as an array of words.
 */
export class BufferRanges {
  readonly #editor: Editor;
  readonly #definitions: Definitions;
  readonly #bounds: Bounds;
  readonly #accesses: Accesses;

  constructor(editor: Editor, definitions: Definitions, bounds: Bounds, accesses: Accesses) {
    this.#editor = editor;
    this.#definitions = definitions;
    this.#bounds = bounds;
    this.#accesses = accesses;
  }

  /** The boolean that says whether the place is in its range. Undefined if its offset is not known. */
  check(place: Place): number | undefined {
    const [editor, { root, given }] = [this.#editor, place];
    // SwiftShader, which needs this, knows no range for a buffer that differs between invocations.
    if (place.isNonUniform && !this.#accesses.needsTurns(place)) return undefined;
    const steps = this.#definitions.walk(root.type, given)!.steps.slice(Number(root.kind === 'table'));
    const sizes = steps.map((step) => this.#bytesOf(step));
    if (steps.length === 0 || !sizes.every((size) => size !== undefined)) return undefined;
    const compute = (opcode: number, ...operands: number[]): number => editor.compute(opcode, editor.uint, ...operands);
    const offset = steps
      .map(({ opcode, index }, i) =>
        opcode === codes.OP_TYPE_STRUCT
          ? editor.constant(sizes[i])
          : compute(codes.OP_I_MUL, this.#bounds.unsigned(index), editor.constant(sizes[i])),
      )
      .reduce((sum, term) => compute(codes.OP_I_ADD, sum, term));
    const word = compute(codes.OP_SHIFT_RIGHT_LOGICAL, offset, editor.constant(Math.log2(WORD_BYTES)));
    return editor.compute(codes.OP_U_LESS_THAN, editor.bool, word, this.#wordsInRange(place));
  }

  #wordsInRange(place: Place): number {
    const [editor, { root, safe }] = [this.#editor, place];
    const twin = editor.once(`twin ${root.id}`, () => this.#declareTwin(root));
    const pointerType = editor.type(codes.OP_TYPE_POINTER, root.storage, this.#blockOfWords(root.storage));
    if (this.#accesses.needsTurns(place)) {
      const entry = { ...place, root: { ...root, id: twin }, pointerType, safe: safe.slice(0, 1) };
      return this.#accesses.compute(
        { opcode: codes.OP_ARRAY_LENGTH, type: editor.uint, through: 'pointer', operands: [0] },
        entry,
      );
    }
    const block = root.kind === 'table' ? editor.compute(codes.OP_ACCESS_CHAIN, pointerType, twin, safe[0].id) : twin;
    return editor.compute(codes.OP_ARRAY_LENGTH, editor.uint, block, 0);
  }

  /** A member's offset, or the stride of elements. */
  #bytesOf({ opcode, operands, type, index }: Step): number | undefined {
    const definitions = this.#definitions;
    if (opcode === codes.OP_TYPE_STRUCT) return definitions.offsetOf(type, definitions.valueOf(index)!);
    if (opcode === codes.OP_TYPE_VECTOR) return definitions.type(operands[0]).operands[0] >>> 3;
    return definitions.decoration(type, codes.DECORATION_ARRAY_STRIDE);
  }

  #blockOfWords(storage: number): number {
    const editor = this.#editor;
    return editor.once(`words ${storage}`, () => {
      const words = editor.newType(codes.OP_TYPE_RUNTIME_ARRAY, editor.uint);
      const block = editor.newType(codes.OP_TYPE_STRUCT, words);
      editor.decorate(words, codes.DECORATION_ARRAY_STRIDE, WORD_BYTES);
      editor.decorateMember(block, 0, codes.DECORATION_OFFSET, 0);
      // A stage may need a feature for any buffer that is not marked so.
      editor.decorateMember(block, 0, codes.DECORATION_NON_WRITABLE);
      editor.decorate(
        block,
        storage === codes.STORAGE_UNIFORM ? codes.DECORATION_BUFFER_BLOCK : codes.DECORATION_BLOCK,
      );
      return block;
    });
  }

  #declareTwin({ id, storage, type, kind, slot }: Root): number {
    const [editor, definitions, block] = [this.#editor, this.#definitions, this.#blockOfWords(storage)];
    const { opcode, operands } = definitions.type(type);
    const held = kind === 'table' ? editor.type(opcode, block, ...operands.subarray(1, 2)) : block;
    const twin = editor.global(codes.OP_VARIABLE, editor.type(codes.OP_TYPE_POINTER, storage, held), storage);
    editor.decorate(twin, codes.DECORATION_DESCRIPTOR_SET, slot!.set);
    editor.decorate(twin, codes.DECORATION_BINDING, slot!.binding);
    for (const entry of definitions.entries.get(id) ?? []) editor.list(entry, twin);
    return twin;
  }
}
