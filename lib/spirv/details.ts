// What reflection needs and the checks of pipelines do not: the names, types and layouts of a module's data.
import { computedBy } from './arithmetic.js';
import * as codes from './codes.js';
import type { DataType, ListType, Member, ScalarType } from './data-types.js';
import { IMAGE_FORMATS } from './image-formats.js';
import { Instructions, textOf } from './instructions.js';
import type { Constant } from './module.js';

export interface VariableDetails {
  /** Empty for a block that has no instance name. */
  readonly name: string;
  readonly type: DataType;
  readonly isReadonly: boolean;
  /** Of an input: whether it has one value for a whole patch. */
  readonly isPatch: boolean;
}

export interface SpecConstant {
  readonly id: number;
  readonly name: string;
  readonly type: ScalarType;
  /** The words of its default. */
  readonly words: readonly number[];
}

const OPAQUE: DataType = { kind: 'opaque' };
const ADDRESS: DataType = { kind: 'scalar', base: 'address', bytes: 8 };
/** SPIR-V's own limit for structs. It keeps those who walk a type from running out of stack. */
const DEEPEST = 255;
const NAME = -1;
const DECORATION_PATCH = 15;

/** By decoration, or `NAME`. */
type Notes = Map<number, number | string>;

class DetailReader {
  readonly variables = new Map<number, VariableDetails>();
  readonly constants: SpecConstant[] = [];
  readonly #code: Instructions;
  /** By id, or for a member by "id index". */
  readonly #notes = new Map<number | string, Notes>();
  readonly #types = new Map<number, DataType>();
  readonly #depths = new Map<DataType, number>();
  readonly #pointees = new Map<number, DataType>();
  readonly #values = new Map<number, Constant>();

  readonly #composites = new Map<number, Uint32Array>();

  constructor(bytes: Uint8Array) {
    this.#code = new Instructions(bytes);
    while (this.#code.step() && this.#code.opcode !== codes.OP_FUNCTION) this.#read();
  }

  #note(key: number | string, what: number, value: number | string): void {
    this.#notes.set(key, (this.#notes.get(key) ?? new Map<number, number | string>()).set(what, value));
  }

  #name(key: number | string): string {
    return String(this.#notes.get(key)?.get(NAME) ?? '');
  }

  #number(key: number | string, decoration: number): number | undefined {
    return this.#notes.get(key)?.get(decoration) as number | undefined;
  }

  #type(operand: number): DataType {
    return this.#types.get(this.#code.operand(operand)) ?? OPAQUE;
  }

  #decorate(key: number | string, at: number): void {
    const decoration = this.#code.operand(at);
    // Later ones say nothing of layout, and would let a group's notes grow without limit.
    if (decoration <= codes.DECORATION_OFFSET) this.#note(key, decoration, this.#code.operandsFrom(at + 1)[0] ?? 1);
  }

  #read(): void {
    const code = this.#code;
    switch (code.opcode) {
      case codes.OP_NAME:
        return this.#note(code.operand(0), NAME, textOf(code.operandsFrom(1)));
      case codes.OP_MEMBER_NAME:
        return this.#note(`${code.operand(0)} ${code.operand(1)}`, NAME, textOf(code.operandsFrom(2)));
      case codes.OP_DECORATE:
        return this.#decorate(code.operand(0), 1);
      case codes.OP_MEMBER_DECORATE:
        return this.#decorate(`${code.operand(0)} ${code.operand(1)}`, 2);
      case codes.OP_GROUP_DECORATE:
        for (const id of code.operandsFrom(1))
          for (const [what, value] of this.#notes.get(code.operand(0)) ?? [])
            if (what !== NAME) this.#note(id, what, value);
        return;
      case codes.OP_CONSTANT:
      case codes.OP_SPEC_CONSTANT:
        return this.#addConstant([code.operand(2), code.operandsFrom(3)[0] ?? 0]);
      case codes.OP_SPEC_CONSTANT_TRUE:
      case codes.OP_SPEC_CONSTANT_FALSE:
        return this.#addConstant([Number(code.opcode === codes.OP_SPEC_CONSTANT_TRUE)]);
      case codes.OP_CONSTANT_TRUE:
      case codes.OP_CONSTANT_FALSE:
        return this.#addConstant([Number(code.opcode === codes.OP_CONSTANT_TRUE)]);
      case codes.OP_CONSTANT_COMPOSITE:
      case codes.OP_SPEC_CONSTANT_COMPOSITE:
        this.#composites.set(code.operand(1), code.operandsFrom(2));
        return;
      case codes.OP_SPEC_CONSTANT_OP:
        return this.#addComputed();
      case codes.OP_VARIABLE: {
        const [id, type] = [code.operand(1), this.#pointees.get(code.operand(0)) ?? OPAQUE];
        const isReadonly = this.#number(id, codes.DECORATION_NON_WRITABLE) !== undefined;
        this.variables.set(id, {
          name: this.#name(id),
          type,
          isReadonly,
          isPatch: this.#number(id, DECORATION_PATCH) !== undefined,
        });
        return;
      }
      default: {
        const type = this.#newType();
        if (type) this.#types.set(code.operand(0), type);
      }
    }
  }

  #addConstant(words: number[]): void {
    const [type, result] = [this.#type(0), this.#code.operand(1)];
    const id = this.#number(result, codes.DECORATION_SPEC_ID);
    this.#values.set(result, { value: words[0], specId: id });
    if (id !== undefined && type.kind === 'scalar') this.constants.push({ id, name: this.#name(result), type, words });
  }

  #addComputed(): void {
    const code = this.#code;
    const [type, opcode, operands] = [this.#type(0), code.operand(2), code.operandsFrom(3)];
    if (type.kind !== 'scalar' || type.bytes !== 4) return;
    const valueAt = (id = 0): Constant => this.#values.get(id) ?? { value: undefined };
    const constant =
      opcode === codes.OP_COMPOSITE_EXTRACT
        ? valueAt(this.#composites.get(operands[0])?.[operands[1]])
        : computedBy(opcode, Array.from(operands, valueAt));
    if (constant) this.#values.set(code.operand(1), constant);
  }

  #nested(type: DataType, parts: readonly DataType[]): DataType {
    const depth = 1 + parts.reduce((most, part) => Math.max(most, this.#depths.get(part) ?? 0), 0);
    if (depth > DEEPEST) throw this.#code.fault(`nests types more than ${DEEPEST} deep`);
    this.#depths.set(type, depth);
    return type;
  }

  #list(kind: ListType['kind'], length: Constant): DataType {
    const stride = this.#number(this.#code.operand(0), codes.DECORATION_ARRAY_STRIDE) ?? 0;
    return this.#nested({ kind, element: this.#type(1), length, stride }, [this.#type(1)]);
  }

  #struct(id: number): DataType {
    const members = Array.from(this.#code.operandsFrom(1), (_, index): Member => {
      const key = `${id} ${index}`;
      return {
        name: this.#name(key),
        type: this.#type(index + 1),
        offset: this.#number(key, codes.DECORATION_OFFSET) ?? 0,
        matrixStride: this.#number(key, codes.DECORATION_MATRIX_STRIDE) ?? 0,
        location: this.#number(key, codes.DECORATION_LOCATION),
        isRowMajor: this.#number(key, codes.DECORATION_ROW_MAJOR) !== undefined,
        isReadonly: this.#number(key, codes.DECORATION_NON_WRITABLE) !== undefined,
      };
    });
    const last = members.reduce((a, b) => (b.offset >= a.offset ? b : a), members[0]);
    return this.#nested(
      { kind: 'struct', name: this.#name(id), members, last },
      members.map(({ type }) => type),
    );
  }

  #newType(): DataType | undefined {
    const code = this.#code;
    switch (code.opcode) {
      case codes.OP_TYPE_BOOL:
        return { kind: 'scalar', base: 'bool', bytes: 4 };
      case codes.OP_TYPE_INT:
      case codes.OP_TYPE_FLOAT: {
        const base = code.opcode === codes.OP_TYPE_FLOAT ? 'float' : code.operand(2) ? 'int' : 'uint';
        // A float with an encoding of its own, such as bfloat16, is given as its bits.
        const isEncoded = base === 'float' && code.count > 2;
        const bytes = code.operand(1) / 8;
        return [1, 2, 4, 8].includes(bytes) ? { kind: 'scalar', base: isEncoded ? 'uint' : base, bytes } : OPAQUE;
      }
      case codes.OP_TYPE_VECTOR:
        return this.#list('vector', { value: code.operand(2) });
      case codes.OP_TYPE_MATRIX:
        return this.#list('matrix', { value: code.operand(2) });
      case codes.OP_TYPE_ARRAY:
        return this.#list('array', this.#values.get(code.operand(2)) ?? { value: undefined });
      case codes.OP_TYPE_RUNTIME_ARRAY:
        return this.#list('array', { value: 0 });
      case codes.OP_TYPE_STRUCT:
        return this.#struct(code.operand(0));
      case codes.OP_TYPE_FORWARD_POINTER:
        return ADDRESS;
      case codes.OP_TYPE_POINTER:
        this.#pointees.set(code.operand(0), this.#type(2));
        return code.operand(1) === codes.STORAGE_PHYSICAL_BUFFER ? ADDRESS : OPAQUE;
      case codes.OP_TYPE_IMAGE: {
        const texel = this.#type(1);
        const [base, format] = [
          texel.kind === 'scalar' ? texel.base : 'float',
          code.operand(6) === 2 ? IMAGE_FORMATS[code.operand(7) - 1] : undefined,
        ];
        return {
          kind: 'image',
          dim: code.operand(2),
          isArrayed: code.operand(4) === 1,
          isShadow: code.operand(3) === 1,
          base,
          format,
        };
      }
      case codes.OP_TYPE_SAMPLED_IMAGE:
        return this.#type(1);
      default:
        return undefined;
    }
  }
}

export interface Details {
  /** By id. */
  readonly variables: ReadonlyMap<number, VariableDetails>;
  /** Several may share an id, as a workgroup size does with a constant that names it. */
  readonly constants: readonly SpecConstant[];
}

/** For a module that `readSpirv` has accepted. */
export function readDetails(bytes: Uint8Array): Details {
  const { variables, constants } = new DetailReader(bytes);
  return { variables, constants };
}
