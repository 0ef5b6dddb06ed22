import * as codes from '../codes.js';
import { Instructions } from '../instructions.js';
import { Bounds, type Table } from './bounds.js';
import { BufferRanges } from './buffer-ranges.js';
import { Definitions } from './definitions.js';
import { Editor } from './editor.js';
import { Meshes } from './meshes.js';
import type { Place, Root } from './places.js';
import { readWrite, Writes } from './writes.js';

/** What is guarded beside arrays, tables of descriptors and the size of a mesh. */
export interface Guards {
  /** Atomic operations on buffers, against their ranges. */
  readonly atomics: boolean;
  /** Constant indices into tables. The layer holds only that one descriptor to its rules where it sees a constant. */
  readonly constants: boolean;
}

export interface Guarded {
  readonly code: Uint32Array;
  readonly tables: readonly Table[];
}

const MOST_INDICES = 16;
const ARRAYS = [codes.OP_TYPE_ARRAY, codes.OP_TYPE_RUNTIME_ARRAY];
const RESOURCES = [codes.STORAGE_UNIFORM_CONSTANT, codes.STORAGE_UNIFORM, codes.STORAGE_STORAGE_BUFFER];
/** The drivers keep the other stages within their inputs and outputs. */
const MODELS = [codes.MODEL_TESSELLATION_CONTROL, codes.MODEL_FRAGMENT, codes.MODEL_MESH];
const NO_TEXEL = 0xffffffff;

/** Follows each pointer from its variable, and changes the instructions that make it and that write through it. */
class Guard {
  readonly bounds: Bounds;
  readonly #code: Instructions;
  readonly #editor: Editor;
  readonly #definitions: Definitions;
  readonly #guards: Guards;
  readonly #ranges: BufferRanges;
  readonly #meshes: Meshes;
  readonly #writes: Writes;
  readonly #places = new Map<number, Place>();
  /** For each image that is loaded from a table, the boolean that says whether it was inside. */
  readonly #images = new Map<number, number>();

  constructor(code: Instructions, editor: Editor, definitions: Definitions, guards: Guards) {
    this.#code = code;
    this.#editor = editor;
    this.#definitions = definitions;
    this.#guards = guards;
    this.bounds = new Bounds(editor, definitions);
    this.#ranges = new BufferRanges(editor, definitions, this.bounds);
    this.#meshes = new Meshes(editor, definitions, this.bounds);
    this.#writes = new Writes(editor, definitions);
  }

  addVariable([pointerType, id, storage]: Uint32Array): void {
    const [, type] = this.#definitions.type(pointerType).operands;
    const set = this.#definitions.decoration(id, codes.DECORATION_DESCRIPTOR_SET);
    const binding = this.#definitions.decoration(id, codes.DECORATION_BINDING);
    const slot =
      set === undefined || binding === undefined || !RESOURCES.includes(storage) ? undefined : { set, binding };
    const kind = slot ? this.#kindOfResource(type) : this.#isMemory(id, storage) ? 'memory' : undefined;
    if (kind === undefined) return;
    const root = { id, storage, type, kind, slot };
    this.#places.set(id, { root, pointerType, given: [], safe: [], isInside: undefined, isNonUniform: false });
  }

  #isMemory(id: number, storage: number): boolean {
    if (storage === codes.STORAGE_INPUT || storage === codes.STORAGE_OUTPUT)
      return (this.#definitions.entries.get(id) ?? []).some(({ operands }) => MODELS.includes(operands[0]));
    return storage === codes.STORAGE_WORKGROUP || storage === codes.STORAGE_TASK_PAYLOAD;
  }

  #kindOfResource(type: number): Root['kind'] | undefined {
    const definitions = this.#definitions;
    const { opcode, operands } = definitions.type(type);
    if (!ARRAYS.includes(opcode)) return this.#guards.atomics ? 'resource' : undefined;
    return ARRAYS.includes(definitions.type(operands[0]).opcode) ? undefined : 'table';
  }

  /** Takes in an instruction of a function. */
  read(): void {
    const code = this.#code;
    this.#definitions.readValue(code);
    switch (code.opcode) {
      case codes.OP_ACCESS_CHAIN:
      case codes.OP_IN_BOUNDS_ACCESS_CHAIN:
        return this.#guardChain();
      case codes.OP_COPY_OBJECT:
      case codes.OP_LOAD:
        return this.#follow(code.operand(1), code.operand(2));
      case codes.OP_IMAGE_WRITE:
        return this.#missTexel(1, this.#images.get(code.operand(0)));
      case codes.OP_IMAGE_TEXEL_POINTER:
        return this.#missTexel(3, this.#places.get(code.operand(2))?.isInside);
      case codes.OP_SET_MESH_OUTPUTS:
        return this.#meshes.lowerCounts(code);
      default:
        return this.#guardWrite();
    }
  }

  #isNonUniform(id: number): boolean {
    return this.#definitions.decoration(id, codes.DECORATION_NON_UNIFORM) !== undefined;
  }

  #follow(result: number, source: number): void {
    const place = this.#places.get(source);
    if (place && this.#code.opcode === codes.OP_COPY_OBJECT)
      this.#places.set(result, { ...place, isNonUniform: place.isNonUniform || this.#isNonUniform(result) });
    const isInside = place?.root.storage === codes.STORAGE_UNIFORM_CONSTANT ? place.isInside : this.#images.get(source);
    if (isInside !== undefined) this.#images.set(result, isInside);
  }

  #guardChain(): void {
    const code = this.#code;
    const base = this.#places.get(code.operand(2));
    if (base === undefined || base.given.length + code.count - 3 > MOST_INDICES) return;
    const [pointerType, result, , ...own] = code.operandsFrom(0);
    const [{ root }, given] = [base, [...base.given, ...own]];
    const way = this.#definitions.walk(root.type, given);
    const { opcode, operands } = this.#definitions.type(pointerType);
    if (way === undefined || opcode !== codes.OP_TYPE_POINTER || operands[1] !== way.end) return;
    const isNonUniform =
      root.kind === 'table' && (base.isNonUniform || [result, ...given].some((id) => this.#isNonUniform(id)));
    const choosesEntry = root.kind === 'table' && base.given.length === 0 && own.length > 0;
    const isChecked =
      root.kind === 'memory' || (choosesEntry && (this.#guards.constants || !this.#definitions.isConstant(own[0])));
    const { safe, isInside } = !isChecked
      ? { safe: [...base.safe, ...own.map((id) => this.bounds.unchanged(id))], isInside: base.isInside }
      : root.kind === 'memory'
        ? this.bounds.inMemory(root, way.steps)
        : this.bounds.inTable(root, given, isNonUniform);
    this.#places.set(result, { root, pointerType, given, safe, isInside, isNonUniform });
    if (isChecked && isInside !== undefined)
      this.#editor.replace(code.span, code.opcode, [pointerType, result, root.id, ...safe.map(({ id }) => id)]);
  }

  #guardWrite(): void {
    const write = readWrite(this.#code);
    const place = write && this.#places.get(write.pointer);
    if (!place || !this.#writes.canSkip(write, place)) return;
    // SwiftShader, which needs this, knows no range for a buffer that differs between invocations.
    const hasRange = this.#guards.atomics && write.opcode !== codes.OP_STORE && place.root.kind !== 'memory';
    const isInRange = hasRange && !place.isNonUniform ? this.#ranges.check(place) : undefined;
    const condition = isInRange === undefined ? place.isInside : this.bounds.both(place.isInside, isInRange);
    const values = write.values.map((value) => this.#meshes.storedIn(place.root, value));
    if (condition !== undefined) this.#writes.skipUnless(condition, this.#code, { ...write, values }, place);
    else if (write.opcode === codes.OP_STORE && values[0] !== write.values[0])
      this.#editor.replace(this.#code.span, write.opcode, [write.pointer, ...values, ...write.after]);
  }

  /** A write to an image that is not in its table goes to the first, at a coordinate where the driver drops it. */
  #missTexel(coordinateAt: number, isInside: number | undefined): void {
    if (isInside === undefined) return;
    const [code, editor, changed] = [this.#code, this.#editor, [...this.#code.operandsFrom(0)]];
    changed[coordinateAt] = this.bounds.changeComponents(code.operand(coordinateAt), 1, (x, type) =>
      editor.compute(codes.OP_SELECT, type, isInside, x, editor.constant(NO_TEXEL, type)),
    );
    editor.replace(code.span, code.opcode, changed);
  }
}

/**
 * Rewrites a module that `readSpirv` has accepted, in one pass, so that an index outside its array reads the first
 * element and writes nothing. Null if there is nothing to guard. A pointer that cannot be followed is left as it is.
 */
export function guardSpirv(bytes: Uint8Array, guards: Guards): Guarded | null {
  const [code, definitions, variables] = [new Instructions(bytes), new Definitions(), [] as Uint32Array[]];
  let firstDecoration: number | undefined;
  while (code.step() && code.opcode !== codes.OP_FUNCTION) {
    if (code.opcode === codes.OP_DECORATE) firstDecoration ??= code.span[0];
    if (code.opcode === codes.OP_VARIABLE) variables.push(code.operandsFrom(0));
    else definitions.readGlobal(code);
  }
  const [firstFunction] = code.span;
  const editor = new Editor(new Uint32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4), definitions.types);
  const guard = new Guard(code, editor, definitions, guards);
  for (const variable of variables) guard.addVariable(variable);
  while (!editor.isFull && code.step()) guard.read();
  const guarded = code.paddingBytes === 0 ? editor.finish(firstDecoration ?? firstFunction, firstFunction) : null;
  return guarded && { code: guarded, tables: guard.bounds.tables };
}
