import * as codes from '../codes.js';
import type { Instructions } from '../instructions.js';
import type { Bounds } from './bounds.js';
import type { Definitions } from './definitions.js';
import type { Editor } from './editor.js';
import type { Root } from './places.js';

/** Writes the code that keeps a mesh to the vertices and the primitives that its shader declares room for. */
export class Meshes {
  readonly #editor: Editor;
  readonly #definitions: Definitions;
  readonly #bounds: Bounds;

  constructor(editor: Editor, definitions: Definitions, bounds: Bounds) {
    this.#editor = editor;
    this.#definitions = definitions;
    this.#bounds = bounds;
  }

  /** For `OpSetMeshOutputsEXT`. */
  lowerCounts(code: Instructions): void {
    const counts = [codes.MODE_OUTPUT_VERTICES, codes.MODE_OUTPUT_PRIMITIVES].map((mode, i) => {
      const most = this.#definitions.largestModes.get(mode);
      return most === undefined ? code.operand(i) : this.#below(code.operand(i), most, most);
    });
    this.#editor.replace(code.span, code.opcode, counts);
  }

  /** What to store in place of `value`: in the indices of a primitive, one that names no vertex becomes 0. */
  storedIn(root: Root, value: number): number {
    const builtIn = this.#definitions.decoration(root.id, codes.DECORATION_BUILT_IN) ?? 0;
    const most = this.#definitions.largestModes.get(codes.MODE_OUTPUT_VERTICES);
    const isIndices = builtIn >= codes.BUILT_IN_POINT_INDICES && builtIn <= codes.BUILT_IN_TRIANGLE_INDICES;
    return isIndices && most !== undefined ? this.#below(value, most, 0) : value;
  }

  #below(value: number, limit: number, otherwise: number): number {
    const editor = this.#editor;
    return this.#bounds.changeComponents(value, Infinity, (component, type) => {
      const isBelow = editor.compute(codes.OP_U_LESS_THAN, editor.bool, component, editor.constant(limit, type));
      return editor.compute(codes.OP_SELECT, type, isBelow, component, editor.constant(otherwise, type));
    });
  }
}
