import * as codes from '../codes.js';
import { Instructions } from '../instructions.js';
import { Accesses } from './accesses.js';
import { Bounds, type Table } from './bounds.js';
import { BufferRanges } from './buffer-ranges.js';
import { Definitions } from './definitions.js';
import { Editor } from './editor.js';
import { Images } from './images.js';
import { Meshes } from './meshes.js';
import type { Place, Root } from './places.js';
import { asAccess, MOST_OPERANDS, readWrite, type Write } from './writes.js';

/** What is guarded beside arrays, tables of descriptors and the size of a mesh. */
export interface Guards {
  /** Atomic operations on buffers and images, against their sizes. */
  readonly atomics: boolean;
  /** Constant indices into tables. The layer holds only that one descriptor to its rules where it sees a constant. */
  readonly constants: boolean;
  /** Buffers and storage images that differ between invocations, by reaching one at a time. It needs SPIR-V 1.3. */
  readonly turns: boolean;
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

/** Follows each pointer from its variable, and changes the instructions that make it and that go through it. */
class Guard {
  readonly bounds: Bounds;
  readonly #code: Instructions;
  readonly #editor: Editor;
  readonly #definitions: Definitions;
  readonly #guards: Guards;
  readonly #ranges: BufferRanges;
  readonly #meshes: Meshes;
  readonly #accesses: Accesses;
  readonly #images: Images;
  readonly #places = new Map<number, Place>();

  constructor(code: Instructions, editor: Editor, definitions: Definitions, guards: Guards) {
    this.#code = code;
    this.#editor = editor;
    this.#definitions = definitions;
    this.#guards = guards;
    this.bounds = new Bounds(editor, definitions);
    this.#accesses = new Accesses(editor, definitions, guards.turns);
    this.#ranges = new BufferRanges(editor, definitions, this.bounds, this.#accesses);
    this.#meshes = new Meshes(editor, definitions, this.bounds);
    this.#images = new Images(editor, definitions, this.bounds, this.#accesses);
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
        return this.#followCopy(code.operand(1), code.operand(2));
      case codes.OP_LOAD:
        this.#images.follow(code.operand(1), code.operand(2), this.#places.get(code.operand(2)));
        return this.#guardRead();
      case codes.OP_ARRAY_LENGTH:
        return this.#guardRead();
      case codes.OP_IMAGE_READ:
      case codes.OP_IMAGE_QUERY_SIZE:
        return this.#images.guardRead(code);
      case codes.OP_IMAGE_WRITE:
        return this.#images.guardWrite(code);
      case codes.OP_IMAGE_TEXEL_POINTER:
        return this.#images.guardTexelPointer(code, this.#places.get(code.operand(2)));
      case codes.OP_SET_MESH_OUTPUTS:
        return this.#meshes.lowerCounts(code);
    }
    const write = readWrite(code);
    const place = write && this.#places.get(write.pointer);
    if (place) this.#guardWrite(write, place);
    else if (write && this.#guards.atomics) this.#images.guardAtomic(code, write);
  }

  #isNonUniform(id: number): boolean {
    return this.#definitions.decoration(id, codes.DECORATION_NON_UNIFORM) !== undefined;
  }

  #followCopy(result: number, source: number): void {
    const place = this.#places.get(source);
    if (place) this.#places.set(result, { ...place, isNonUniform: place.isNonUniform || this.#isNonUniform(result) });
    else this.#images.follow(result, source);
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

  /** For `OpLoad` and `OpArrayLength`. */
  #guardRead(): void {
    const code = this.#code;
    const [type, place] = [code.operand(0), this.#places.get(code.operand(2))];
    if (
      !place ||
      !this.#accesses.needsTurns(place) ||
      !this.#definitions.isPassable(type) ||
      code.count > MOST_OPERANDS
    )
      return;
    const operands = [...code.operandsFrom(3)];
    this.#accesses.replace(code, { opcode: code.opcode, type, through: 'pointer', operands }, place);
  }

  #guardWrite(given: Write, place: Place): void {
    if (!asAccess(given, place.pointerType, this.#definitions)) return;
    const hasRange = this.#guards.atomics && given.opcode !== codes.OP_STORE && place.root.kind !== 'memory';
    const isInRange = hasRange ? this.#ranges.check(place) : undefined;
    const condition = isInRange === undefined ? place.isInside : this.bounds.both(place.isInside, isInRange);
    const write = { ...given, values: given.values.map((value) => this.#meshes.storedIn(place.root, value)) };
    if (condition !== undefined)
      this.#accesses.replace(this.#code, asAccess(write, place.pointerType, this.#definitions)!, place, condition);
    else if (write.opcode === codes.OP_STORE && write.values[0] !== given.values[0])
      this.#editor.replace(this.#code.span, write.opcode, [write.pointer, ...write.values, ...write.after]);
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
