import * as codes from './codes.js';
import type { Instructions } from './instructions.js';
import type { FloatAtomic } from './module.js';

/** By the bits of the float, the capability to add, and the one for a minimum or a maximum. */
const CAPABILITIES: Readonly<Record<number, readonly [number, number] | undefined>> = {
  16: [6095, 5616],
  32: [6033, 5612],
  64: [6034, 5613],
};

const PLACES: Readonly<Record<number, FloatAtomic['place'] | undefined>> = {
  [codes.STORAGE_UNIFORM]: 'Buffer',
  [codes.STORAGE_STORAGE_BUFFER]: 'Buffer',
  [codes.STORAGE_PHYSICAL_BUFFER]: 'Buffer',
  [codes.STORAGE_WORKGROUP]: 'Shared',
  [codes.STORAGE_IMAGE]: 'Image',
};

export const FLOAT_ATOMIC_OPS: readonly number[] = [
  codes.OP_ATOMIC_F_ADD,
  codes.OP_ATOMIC_F_MIN,
  codes.OP_ATOMIC_F_MAX,
];

/** One capability covers atomic arithmetic on floats in all memory, though a device has a feature for each kind. */
export class FloatAtomics {
  readonly #bits = new Map<number, number>();
  /** For the types of pointers, and the pointers of those types. */
  readonly #places = new Map<number, FloatAtomic['place']>();

  static areAmong(capability: number): boolean {
    return Object.values(CAPABILITIES).some((pair) => pair!.includes(capability));
  }

  /** Takes in any instruction, and returns it if it is such an operation. */
  read(code: Instructions): FloatAtomic | undefined {
    if (code.count < 2) return undefined;
    const [first, second] = [code.operand(0), code.operand(1)];
    if (code.opcode === codes.OP_TYPE_FLOAT) this.#bits.set(first, second);
    else if (code.opcode === codes.OP_TYPE_POINTER && PLACES[second]) this.#places.set(first, PLACES[second]);
    else if (code.opcode >= codes.OP_VARIABLE && code.opcode <= codes.OP_PTR_ACCESS_CHAIN && this.#places.has(first))
      this.#places.set(second, this.#places.get(first)!);
    if (!FLOAT_ATOMIC_OPS.includes(code.opcode)) return undefined;
    const capability = CAPABILITIES[this.#bits.get(first) ?? 0]?.[Number(code.opcode !== codes.OP_ATOMIC_F_ADD)];
    const place = this.#places.get(code.operand(2));
    return capability && place ? { capability, place } : undefined;
  }
}
