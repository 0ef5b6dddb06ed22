import * as codes from '../codes.js';
import { HEADER_WORDS, MAX_ID_BOUND, MAX_SPIRV_BYTES } from '../instructions.js';
import type { Entry, Type } from './definitions.js';

interface Edit {
  readonly span: readonly [start: number, end: number];
  readonly words: readonly number[];
}

const [VERSION_WORD, BOUND_WORD] = [1, 3];
const LISTS_ALL_VARIABLES = 0x10400;
const MOST_OPERANDS = 0xfffe;
/** Keeps the time and memory of any edit small. A shader of 50,000 guarded accesses fits. */
const MOST_NEW_IDS = 2 ** 19;
/** SPIR-V forbids declaring one of these twice. */
const UNIQUE_TYPES = [
  codes.OP_TYPE_VOID,
  codes.OP_TYPE_BOOL,
  codes.OP_TYPE_INT,
  codes.OP_TYPE_VECTOR,
  codes.OP_TYPE_FUNCTION,
];

export function instruction(opcode: number, operands: readonly number[]): number[] {
  return [((operands.length + 1) << 16) | opcode, ...operands];
}

/** Gathers changes to a module, whose own ids all stay as they are. */
export class Editor {
  readonly #words: Uint32Array;
  readonly #edits: Edit[] = [];
  readonly #capabilities = new Set<number>();
  readonly #decorations: number[] = [];
  readonly #declarations: number[] = [];
  readonly #functions: number[] = [];
  readonly #declared = new Map<string, number>();
  readonly #listed = new Map<Entry, number[]>();
  /** What will come before the next instruction that is replaced. */
  #pending: number[] = [];
  #bound: number;
  #version: number;

  constructor(words: Uint32Array, types: ReadonlyMap<number, Type>) {
    this.#words = words;
    this.#bound = words[BOUND_WORD];
    this.#version = words[VERSION_WORD];
    for (const [id, { opcode, operands }] of types)
      if (UNIQUE_TYPES.includes(opcode)) this.#declared.set(`${opcode} ${operands.join()}`, id);
  }

  get isFull(): boolean {
    return this.#bound > Math.min(MAX_ID_BOUND, this.#words[BOUND_WORD] + MOST_NEW_IDS);
  }

  get bool(): number {
    return this.type(codes.OP_TYPE_BOOL);
  }

  get uint(): number {
    return this.type(codes.OP_TYPE_INT, 32, 0);
  }

  newId(): number {
    return this.#bound++;
  }

  /** The id that `make` gave the first time that this key was asked for. */
  once(key: string, make: () => number): number {
    if (!this.#declared.has(key)) this.#declared.set(key, make());
    return this.#declared.get(key)!;
  }

  /** Declares a capability, and raises the module to the first version that has it. */
  require(capability: number, version = 0): void {
    this.#capabilities.add(capability);
    this.#version = Math.max(this.#version, version);
  }

  newType(opcode: number, ...operands: number[]): number {
    const id = this.newId();
    this.#declarations.push(...instruction(opcode, [id, ...operands]));
    return id;
  }

  type(opcode: number, ...operands: number[]): number {
    return this.once(`${opcode} ${operands.join()}`, () => this.newType(opcode, ...operands));
  }

  /** A new constant or variable. */
  global(opcode: number, type: number, ...operands: number[]): number {
    const id = this.newId();
    this.#declarations.push(...instruction(opcode, [type, id, ...operands]));
    return id;
  }

  constant(value: number, type = this.uint): number {
    return this.once(`constant ${type} ${value}`, () => this.global(codes.OP_CONSTANT, type, value));
  }

  /** A constant that the driver works out from others, once they are specialized. */
  derive(opcode: number, type: number, ...constants: number[]): number {
    return this.once(`derived ${opcode} ${constants.join()}`, () =>
      this.global(codes.OP_SPEC_CONSTANT_OP, type, opcode, ...constants),
    );
  }

  decorate(id: number, ...operands: number[]): void {
    this.#decorations.push(...instruction(codes.OP_DECORATE, [id, ...operands]));
  }

  decorateMember(struct: number, ...operands: number[]): void {
    this.#decorations.push(...instruction(codes.OP_MEMBER_DECORATE, [struct, ...operands]));
  }

  /** Adds a resource to the interface of an entry point, in the versions that ask for that. */
  list(entry: Entry, variable: number): void {
    if (this.#words[VERSION_WORD] < LISTS_ALL_VARIABLES) return;
    if (this.#listed.has(entry)) this.#listed.get(entry)!.push(variable);
    else this.#listed.set(entry, [variable]);
  }

  addFunction(instructions: readonly number[][]): void {
    for (const words of instructions) this.#functions.push(...words);
  }

  /** Works out a value, just before the next instruction that is replaced. */
  compute(opcode: number, type: number, ...operands: number[]): number {
    const id = this.newId();
    this.#pending.push(...instruction(opcode, [type, id, ...operands]));
    return id;
  }

  replace(span: Edit['span'], opcode: number, operands: readonly number[]): void {
    this.#edits.push({ span, words: [...this.#pending, ...instruction(opcode, operands)] });
    this.#pending = [];
  }

  /** Null if nothing has changed, or if the result would be past a limit. */
  finish(firstDecoration: number, firstFunction: number): Uint32Array | null {
    const old = this.#words;
    const entries = [...this.#listed].map(([{ span, operands }, added]) => ({
      span,
      words: instruction(codes.OP_ENTRY_POINT, [...operands, ...added]),
    }));
    if (this.#edits.length === 0 || this.isFull || entries.some(({ words }) => words.length > MOST_OPERANDS))
      return null;
    const capabilities = [...this.#capabilities].flatMap((each) => instruction(codes.OP_CAPABILITY, [each]));
    const edits: Edit[] = [
      { span: [HEADER_WORDS, HEADER_WORDS], words: capabilities },
      { span: [firstDecoration, firstDecoration], words: this.#decorations },
      { span: [firstFunction, firstFunction], words: this.#declarations },
      ...entries,
      ...this.#edits,
      { span: [old.length, old.length], words: this.#functions },
    ];
    edits.sort((a, b) => a.span[0] - b.span[0]);
    const length = edits.reduce((sum, { span, words }) => sum + words.length - (span[1] - span[0]), old.length);
    if ((old.length + length) * 4 > MAX_SPIRV_BYTES) return null;
    const result = new Uint32Array(length);
    let [from, to] = [0, 0];
    for (const { span, words } of edits) {
      result.set(old.subarray(from, span[0]), to);
      result.set(words, (to += span[0] - from));
      [from, to] = [span[1], to + words.length];
    }
    result[VERSION_WORD] = this.#version;
    result[BOUND_WORD] = this.#bound;
    return result;
  }
}
