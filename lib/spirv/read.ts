import * as codes from './codes.js';
import { Declarations } from './declarations.js';
import { FloatAtomics } from './float-atomics.js';
import { Instructions, interfaceOf, malformed, textOf } from './instructions.js';
import type { Body, Constant, EntryPoint, SpirvModule, StageName } from './module.js';

/** By execution model. */
const STAGES: Readonly<Record<number, StageName | undefined>> = {
  0: 'VERTEX',
  1: 'TESSELLATION_CONTROL',
  2: 'TESSELLATION_EVALUATION',
  3: 'GEOMETRY',
  4: 'FRAGMENT',
  5: 'COMPUTE',
  5267: 'TASK_EXT',
  5268: 'MESH_EXT',
  5313: 'RAYGEN_KHR',
  5314: 'INTERSECTION_KHR',
  5315: 'ANY_HIT_KHR',
  5316: 'CLOSEST_HIT_KHR',
  5317: 'MISS_KHR',
  5318: 'CALLABLE_KHR',
  5364: 'TASK_EXT',
  5365: 'MESH_EXT',
};

class Reader {
  readonly #code: Instructions;
  readonly #declarations: Declarations;
  readonly #capabilities = new Set<number>();
  readonly #extensions = new Set<string>();
  readonly #entryPoints: { model: number; id: number; name: string; ids: Uint32Array }[] = [];
  /** By entry point. The constants are defined later in the module. */
  readonly #localSizes = new Map<number, () => Constant[]>();
  readonly #bodies = new Map<number, Body>();
  /** Functions that are named, and whose definitions have not come yet. */
  readonly #awaited = new Set<number>();
  readonly #unformatted = new Set<number>();
  readonly #booleans = new Set<number>();
  /** Only in a module that has a capability for them. */
  #floatAtomics: FloatAtomics | undefined;
  #hasFixedBranch = false;
  #current: Body | undefined;
  #hasMemoryModel = false;
  #usesExtensionOps = false;

  constructor(bytes: Uint8Array) {
    this.#code = new Instructions(bytes);
    this.#declarations = new Declarations(this.#code);
  }

  read(): SpirvModule {
    while (this.#code.step()) {
      const atomic = this.#floatAtomics?.read(this.#code);
      if (atomic) this.#current?.floatAtomics.push(atomic);
      if (this.#current) this.#readInFunction(this.#current);
      else this.#readOutside();
    }
    if (this.#current) throw malformed('it ends within a function');
    if (!this.#hasMemoryModel) throw malformed('it has no memory model');
    // An extension may have entry points of its own kind, as graphs do.
    if (this.#entryPoints.length === 0 && !this.#usesExtensionOps) throw malformed('it has no entry point');
    const entryPoints = this.#entryPoints.map(({ model, id, name, ids }): EntryPoint => ({
      name,
      stage: STAGES[model],
      workgroupSize: this.#workgroupSize(id, STAGES[model]),
      varyings: [...ids].flatMap((each) => this.#declarations.varyings.get(each) ?? []),
      body: this.#body(id),
    }));
    const [missing] = this.#awaited;
    if (this.#awaited.size > 0) throw malformed(`it lacks the function with the id ${missing}`);
    const [{ specSizes }, variables] = [this.#declarations, [...this.#declarations.variables.values()]];
    return {
      capabilities: this.#capabilities,
      extensions: this.#extensions,
      entryPoints,
      variables,
      hasFixedBranch: this.#hasFixedBranch,
      specSizes,
      paddingBytes: this.#code.paddingBytes,
    };
  }

  #workgroupSize(id: number, stage: StageName | undefined): Constant[] | undefined {
    if (stage !== 'COMPUTE' && stage !== 'TASK_EXT' && stage !== 'MESH_EXT') return undefined;
    // The built-in overrides the mode. Linking can leave several, and nothing says whose each is.
    const { workgroupSizes } = this.#declarations;
    return workgroupSizes.length > 1 ? undefined : (workgroupSizes.at(0) ?? this.#localSizes.get(id)?.());
  }

  #body(id: number): Body {
    let body = this.#bodies.get(id);
    if (body === undefined) {
      this.#bodies.set(
        id,
        (body = {
          id,
          variables: new Set(),
          calls: new Set(),
          floatAtomics: [],
          readsWithoutFormat: false,
        }),
      );
      this.#awaited.add(id);
    }
    return body;
  }

  #readOutside(): void {
    const code = this.#code;
    switch (code.opcode) {
      case codes.OP_CAPABILITY:
        this.#capabilities.add(code.operand(0));
        if (FloatAtomics.areAmong(code.operand(0))) this.#floatAtomics ??= new FloatAtomics();
        // glslang 16 leaves out the extension, here and beside an import.
        if (code.operand(0) === codes.CAPABILITY_GROUPS) this.#extensions.add('SPV_AMD_shader_ballot');
        return;
      case codes.OP_EXTENSION:
        this.#extensions.add(textOf(code.operandsFrom(0)));
        return;
      case codes.OP_EXT_INST_IMPORT: {
        const name = textOf(code.operandsFrom(1));
        if (name.startsWith('SPV_')) this.#extensions.add(name);
        return;
      }
      case codes.OP_CONSTANT_TRUE:
      case codes.OP_CONSTANT_FALSE:
        this.#booleans.add(code.operand(1));
        return;
      case codes.OP_MEMORY_MODEL:
        this.#hasMemoryModel = true;
        return;
      case codes.OP_ENTRY_POINT:
        return this.#readEntryPoint();
      case codes.OP_EXECUTION_MODE:
      case codes.OP_EXECUTION_MODE_ID:
        return this.#readMode(code.operand(0), code.operand(1));
      case codes.OP_FUNCTION:
        this.#current = this.#body(code.operand(1));
        this.#awaited.delete(code.operand(1));
        return;
      case codes.OP_FUNCTION_END:
        throw code.fault('ends a function that has not begun');
      default:
        this.#usesExtensionOps ||= code.opcode >= codes.FIRST_EXTENSION_OP;
        this.#declarations.read();
    }
  }

  #readEntryPoint(): void {
    const [name, ids] = [textOf(this.#code.operandsFrom(2)), interfaceOf(this.#code)];
    this.#entryPoints.push({ model: this.#code.operand(0), id: this.#code.operand(1), name, ids });
  }

  #readMode(id: number, mode: number): void {
    if (mode !== codes.MODE_LOCAL_SIZE && mode !== codes.MODE_LOCAL_SIZE_ID) return;
    const operands = [2, 3, 4].map((index) => this.#code.operand(index));
    this.#localSizes.set(id, () =>
      operands.map((value) => (mode === codes.MODE_LOCAL_SIZE ? { value } : this.#declarations.constant(value))),
    );
  }

  #readInFunction(body: Body): void {
    const code = this.#code;
    if (code.opcode === codes.OP_FUNCTION) throw code.fault('begins a function within another');
    if (code.opcode === codes.OP_FUNCTION_END) this.#current = undefined;
    if (code.opcode === codes.OP_VARIABLE && code.operand(2) === codes.STORAGE_FUNCTION) this.#declarations.read();
    if (code.opcode === codes.OP_FUNCTION_CALL) body.calls.add(this.#body(code.operand(2)));
    if (code.opcode === codes.OP_PHI) for (let i = 2; i < code.count; i += 2) this.#noteUse(body, code.operand(i));
    if (code.opcode === codes.OP_BRANCH_CONDITIONAL) this.#hasFixedBranch ||= this.#booleans.has(code.operand(0));
    if (this.#declarations.unformatted.size > 0) this.#followUnformatted(body);
    // A literal can equal a variable's id, and debug information names variables without using them.
    for (let i = code.firstId; i < code.endOfIds; i++) this.#noteUse(body, code.operand(i));
  }

  #followUnformatted(body: Body): void {
    const code = this.#code;
    if (code.opcode === codes.OP_IMAGE_READ) body.readsWithoutFormat ||= this.#unformatted.has(code.operand(2));
    else if (code.count > 1 && this.#declarations.unformatted.has(code.operand(0)))
      this.#unformatted.add(code.operand(1));
  }

  #noteUse(body: Body, id: number): void {
    const variable = this.#declarations.variables.get(id);
    if (variable) body.variables.add(variable);
  }
}

/** Reads a module in one pass, or throws a `Fault`. The bytes start at a multiple of 4. */
export function readSpirv(bytes: Uint8Array): SpirvModule {
  return new Reader(bytes).read();
}
