import * as codes from '../codes.js';
import { interfaceOf, type Instructions } from '../instructions.js';
import type { Value } from './places.js';

/** A type, with the operands that follow its id. */
export interface Type {
  readonly opcode: number;
  readonly operands: Uint32Array;
}

/** One index of an access chain, and the type that it goes into. */
export interface Step extends Type {
  readonly type: number;
  readonly index: number;
}

export interface Entry {
  readonly span: readonly [start: number, end: number];
  readonly operands: Uint32Array;
}

const NO_TYPE: Type = { opcode: 0, operands: new Uint32Array() };
const LISTS = [codes.OP_TYPE_VECTOR, codes.OP_TYPE_MATRIX, codes.OP_TYPE_ARRAY, codes.OP_TYPE_RUNTIME_ARRAY];
const KEPT_DECORATIONS = [
  codes.DECORATION_ARRAY_STRIDE,
  codes.DECORATION_BINDING,
  codes.DECORATION_BUILT_IN,
  codes.DECORATION_DESCRIPTOR_SET,
  codes.DECORATION_NON_UNIFORM,
];

/** What a module defines, by id, as far as guarding its accesses needs that. */
export class Definitions {
  readonly types = new Map<number, Type>();
  /** By each variable that they list. */
  readonly entries = new Map<number, Entry[]>();
  /** Of the execution modes that have one number, the largest that any entry point gives. */
  readonly largestModes = new Map<number, number>();
  readonly #capabilities = new Set<number>();
  readonly #decorations = new Map<string, number>();
  /** The types of integers and of vectors. */
  readonly #typesOfValues = new Map<number, number>();
  /** The value is undefined unless it is one word that cannot be specialized. */
  readonly #constants = new Map<number, number | undefined>();
  readonly #passable = new Set<number>();

  type(id: number): Type {
    return this.types.get(id) ?? NO_TYPE;
  }

  typeOf(value: number): number | undefined {
    return this.#typesOfValues.get(value);
  }

  /** Undefined unless it is an integer or a vector. */
  value(id: number): Value | undefined {
    const type = this.typeOf(id);
    return type === undefined ? undefined : { id, type };
  }

  targetOf(pointerType: number): number {
    return this.type(pointerType).operands[1];
  }

  isConstant(id: number): boolean {
    return this.#constants.has(id);
  }

  valueOf(constant: number): number | undefined {
    return this.#constants.get(constant);
  }

  /** Whether a function may take a value of this type, with no more said. */
  isPassable(type: number): boolean {
    return this.#passable.has(type);
  }

  /** 0 for a decoration that has no value. */
  decoration(id: number, decoration: number): number | undefined {
    return this.#decorations.get(`${id} ${decoration}`);
  }

  offsetOf(struct: number, member: number): number | undefined {
    return this.#decorations.get(`${struct}.${member}`);
  }

  /** The way that these indices take through a type, and where it ends. Undefined if it cannot be followed. */
  walk(type: number, indices: readonly number[]): { steps: Step[]; end: number } | undefined {
    const steps: Step[] = [];
    for (const index of indices) {
      const { opcode, operands } = this.type(type);
      const part = opcode === codes.OP_TYPE_STRUCT ? this.valueOf(index) : LISTS.includes(opcode) ? 0 : undefined;
      const isInteger = this.type(this.typeOf(index) ?? 0).opcode === codes.OP_TYPE_INT;
      if (part === undefined || part >= operands.length || !isInteger) return undefined;
      steps.push({ opcode, operands, type, index });
      type = operands[part];
    }
    return { steps, end: type };
  }

  /** Takes in an instruction of a function, or a constant. No other has a type as its first operand. */
  readValue(code: Instructions): void {
    if (code.count < 2) return;
    const { opcode } = this.type(code.operand(0));
    if (opcode === codes.OP_TYPE_INT || opcode === codes.OP_TYPE_VECTOR)
      this.#typesOfValues.set(code.operand(1), code.operand(0));
  }

  /** Takes in an instruction that comes before the functions. */
  readGlobal(code: Instructions): void {
    const { opcode } = code;
    if (opcode === codes.OP_CAPABILITY) this.#capabilities.add(code.operand(0));
    else if (opcode === codes.OP_ENTRY_POINT) this.#addEntry(code);
    else if (opcode === codes.OP_EXECUTION_MODE && code.count === 3)
      this.largestModes.set(code.operand(1), Math.max(code.operand(2), this.largestModes.get(code.operand(1)) ?? 0));
    else if (opcode === codes.OP_DECORATE && KEPT_DECORATIONS.includes(code.operand(1)))
      this.#decorations.set(`${code.operand(0)} ${code.operand(1)}`, code.count > 2 ? code.operand(2) : 0);
    else if (opcode === codes.OP_MEMBER_DECORATE && code.operand(2) === codes.DECORATION_OFFSET)
      this.#decorations.set(`${code.operand(0)}.${code.operand(1)}`, code.operand(3));
    else if (opcode >= codes.OP_TYPE_VOID && opcode <= codes.OP_TYPE_FUNCTION) this.#addType(code);
    else if (opcode >= codes.OP_CONSTANT_TRUE && opcode <= codes.OP_SPEC_CONSTANT_OP) {
      this.readValue(code);
      const isFixed = opcode === codes.OP_CONSTANT && code.count === 3;
      this.#constants.set(code.operand(1), isFixed ? code.operand(2) : undefined);
    }
  }

  #addEntry(code: Instructions): void {
    const entry = { span: code.span, operands: code.operandsFrom(0) };
    for (const variable of new Set(interfaceOf(code))) {
      if (this.entries.has(variable)) this.entries.get(variable)!.push(entry);
      else this.entries.set(variable, [entry]);
    }
  }

  #addType(code: Instructions): void {
    const type = { opcode: code.opcode, operands: code.operandsFrom(1) };
    this.types.set(code.operand(0), type);
    if (this.#canPass(type)) this.#passable.add(code.operand(0));
  }

  #canPass({ opcode, operands }: Type): boolean {
    const [first] = operands;
    // A module may be allowed to load and store a narrow number, and nothing more.
    const isWhole = (capability: number): boolean => first >= 32 || this.#capabilities.has(capability);
    switch (opcode) {
      case codes.OP_TYPE_BOOL:
        return true;
      case codes.OP_TYPE_INT:
        return isWhole(first === 8 ? codes.CAPABILITY_INT_8 : codes.CAPABILITY_INT_16);
      case codes.OP_TYPE_FLOAT:
        return operands.length === 1 && isWhole(codes.CAPABILITY_FLOAT_16);
      case codes.OP_TYPE_STRUCT:
        return operands.every((member) => this.#passable.has(member));
      default:
        return opcode !== codes.OP_TYPE_RUNTIME_ARRAY && LISTS.includes(opcode) && this.#passable.has(first);
    }
  }
}
