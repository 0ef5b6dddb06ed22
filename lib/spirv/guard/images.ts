import * as codes from '../codes.js';
import type { Instructions } from '../instructions.js';
import type { Accesses, Operand } from './accesses.js';
import type { Bounds } from './bounds.js';
import type { Definitions } from './definitions.js';
import type { Editor } from './editor.js';
import type { Place, Texel } from './places.js';
import { asAccess, MOST_OPERANDS, type Write } from './writes.js';

const NO_TEXEL = 0xffffffff;

/** Follows storage images from their places, and changes the instructions that reach their texels. */
export class Images {
  readonly #editor: Editor;
  readonly #definitions: Definitions;
  readonly #bounds: Bounds;
  readonly #accesses: Accesses;
  /** By the ids of the images that are loaded, and of the pointers to texels. */
  readonly #places = new Map<number, Place>();
  readonly #texels = new Map<number, { place: Place; texel: Texel }>();

  constructor(editor: Editor, definitions: Definitions, bounds: Bounds, accesses: Accesses) {
    this.#editor = editor;
    this.#definitions = definitions;
    this.#bounds = bounds;
    this.#accesses = accesses;
  }

  /** For a load from `place`, or else a copy of `source`. */
  follow(result: number, source: number, place: Place | undefined = this.#places.get(source)): void {
    if (place?.root.storage === codes.STORAGE_UNIFORM_CONSTANT) this.#places.set(result, place);
  }

  #isStorageImage({ pointerType }: Place): boolean {
    const { opcode, operands } = this.#definitions.type(this.#definitions.targetOf(pointerType));
    return opcode === codes.OP_TYPE_IMAGE && operands[1] !== codes.DIM_SUBPASS_DATA;
  }

  /** For `OpImageRead` and `OpImageQuerySize`. */
  guardRead(code: Instructions): void {
    const place = this.#places.get(code.operand(2));
    if (!place || code.count > MOST_OPERANDS || !this.#accesses.needsTurns(place) || !this.#isStorageImage(place))
      return;
    // The second is the mask that says what the others are.
    const operands = [...code.operandsFrom(3)].map((id, i): Operand | undefined =>
      i === 1 || this.#definitions.isConstant(id) ? id : this.#definitions.value(id),
    );
    if (operands.every((each) => each !== undefined))
      this.#accesses.replace(code, { opcode: code.opcode, type: code.operand(0), through: 'image', operands }, place);
  }

  guardWrite(code: Instructions): void {
    this.#missTexel(code, 1, this.#places.get(code.operand(0)));
  }

  guardTexelPointer(code: Instructions, place: Place | undefined): void {
    const [coordinate, sample] = [3, 4].map((at) => this.#definitions.value(code.operand(at)));
    if (place && coordinate && sample && this.#isStorageImage(place))
      this.#texels.set(code.operand(1), { place, texel: { pointerType: code.operand(0), coordinate, sample } });
    this.#missTexel(code, 3, place);
  }

  /** SwiftShader holds every atomic operation to its image, but for a swap and those that need turns. */
  guardAtomic(code: Instructions, write: Write): void {
    const { place, texel } = this.#texels.get(write.pointer) ?? {};
    if (!place || !texel || (write.opcode !== codes.OP_ATOMIC_COMPARE_EXCHANGE && !this.#accesses.needsTurns(place)))
      return;
    const access = asAccess(write, texel.pointerType, this.#definitions);
    if (access) this.#accesses.replace(code, { ...access, through: texel }, place, place.isInside);
  }

  /** A write to an image that is not in its table goes to the first, at a coordinate where the driver drops it. */
  #missTexel(code: Instructions, coordinateAt: number, place: Place | undefined): void {
    const isInside = place?.isInside;
    if (isInside === undefined) return;
    const [editor, changed] = [this.#editor, [...code.operandsFrom(0)]];
    changed[coordinateAt] = this.#bounds.changeComponents(code.operand(coordinateAt), 1, (x, type) =>
      editor.compute(codes.OP_SELECT, type, isInside, x, editor.constant(NO_TEXEL, type)),
    );
    editor.replace(code.span, code.opcode, changed);
  }
}
