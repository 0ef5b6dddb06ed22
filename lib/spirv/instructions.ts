import { broken, Fault } from '../runtime/fault.js';
import { TextDecoder } from '../runtime/host.js';

export const MAX_SPIRV_BYTES = 128 * 2 ** 20;
/** SPIR-V's own limit. Drivers allocate by the bound that the header gives. */
export const MAX_ID_BOUND = 0x3fffff;
const MAGIC = 0x07230203;
export const HEADER_WORDS = 5;

/**
 * Opcodes by how their operands begin: `t` is the result's type, `r` the result, `i` an id that is defined earlier,
 * and `w` any word. With `*`, all further operands are `i`. Any other instruction is skipped.
 */
const FORMS: Readonly<Record<string, string>> = {
  '': '56 252 253 255',
  w: '17 249',
  ww: '5 14 16 71 247 331',
  www: '15 72 246',
  i: '74 254',
  ii: '62-64 99',
  'ii*': '224 225 228',
  iw: '251',
  iww: '250',
  r: '19 20 26 73 248 5341',
  rw: '7 11 22',
  rww: '21 32',
  'r*': '30',
  'ri*': '27-29 33',
  riw: '23 24',
  riwwwwww: '25',
  tr: '1 41 42 46 48 49 55 245',
  'tr*': '44 51 80',
  trw: '43 50 52 59',
  'trw*': '57',
  trwi: '54',
  tri: '61 68 81',
  triw: '12',
  trii: '79 82 87-98',
  'tri*': '60 65-67 70 77 78 83 84 86 100 103-107 109-117 120 124 126-152 154-191 194-205 207-215 227 229-242 401-403',
};

let forms: Map<number, string> | undefined;

function formsByOpcode(): Map<number, string> {
  const found = new Map<number, string>();
  for (const [form, ranges] of Object.entries(FORMS)) {
    for (const range of ranges.split(' ')) {
      const [first, last = first] = range.split('-').map(Number);
      for (let opcode = first; opcode <= last; opcode++) found.set(opcode, form);
    }
  }
  return found;
}

const UNDEFINED = 0;
/** An instruction that was skipped may have defined it. */
const PERHAPS_DEFINED = 1;
const DEFINED = 2;

/** The fault has no path and no VUID: the caller knows those. */
export function malformed(problem: string): Fault {
  return broken('', `is not valid SPIR-V: ${problem}. Is it cut short, or was it read or saved as text?`);
}

/** Steps through a module, and checks the length and the ids of each instruction. */
export class Instructions {
  opcode = 0;
  /** The number of operand words. */
  count = 0;
  /** The operands from this one up to `endOfIds` include all that are known to be ids in use. */
  firstId = 0;
  endOfIds = 0;
  #at = HEADER_WORDS;
  #next = HEADER_WORDS;
  readonly #words: Uint32Array;
  readonly #ids: Uint8Array;
  readonly #forms = (forms ??= formsByOpcode());

  /** The bytes start at a multiple of 4. */
  constructor(code: Uint8Array) {
    if (code.length > MAX_SPIRV_BYTES)
      throw new Fault('range', `has ${code.length} bytes, over the limit of ${MAX_SPIRV_BYTES} for SPIR-V`, '');
    if (code.length % 4 !== 0 || code.length < HEADER_WORDS * 4)
      throw malformed(`it has ${code.length} bytes, not a multiple of 4 from 20 up`);
    this.#words = new Uint32Array(code.buffer, code.byteOffset, code.length / 4);
    const [magic, version, , bound] = this.#words;
    if (magic !== MAGIC) throw malformed('it does not start with the magic number 0x07230203');
    if (version === 0 || (version & 0xff0000ff) !== 0) throw malformed(`its version is 0x${version.toString(16)}`);
    if (bound > MAX_ID_BOUND) throw malformed(`it claims ${bound} ids, over the limit of ${MAX_ID_BOUND}`);
    this.#ids = new Uint8Array(bound);
  }

  /** The words at which the current instruction and the next one start. */
  get span(): readonly [start: number, end: number] {
    return [this.#at, this.#next];
  }

  /** After the last instruction: how many zero bytes follow it. */
  get paddingBytes(): number {
    return (this.#words.length - this.#next) * 4;
  }

  fault(problem: string): Fault {
    return malformed(`the instruction at byte ${this.#at * 4} ${problem}`);
  }

  /** Moves to the next instruction, or returns false. */
  step(): boolean {
    const words = this.#words;
    const at = (this.#at = this.#next);
    if (at === words.length || (words[at] === 0 && this.#isPaddingFrom(at))) return false;
    this.opcode = words[at] & 0xffff;
    this.count = (words[at] >>> 16) - 1;
    if (this.count < 0) throw this.fault('has a length of 0');
    this.#next += this.count + 1;
    if (this.#next > words.length) throw this.fault('runs past the end');
    this.firstId = this.endOfIds = 0;
    const form = this.#forms.get(this.opcode);
    if (form === undefined) this.#skip();
    else this.#check(form);
    return true;
  }

  #isPaddingFrom(at: number): boolean {
    const words = this.#words;
    while (at < words.length && words[at] === 0) at++;
    return at === words.length;
  }

  /** A result is always the first operand or the second. */
  #skip(): void {
    for (let i = 0; i < Math.min(this.count, 2); i++)
      if (this.#ids[this.operand(i)] === UNDEFINED) this.#ids[this.operand(i)] = PERHAPS_DEFINED;
  }

  #check(form: string): void {
    const isOpen = form.endsWith('*');
    const fixed = form.length - Number(isOpen);
    if (this.count < fixed) throw this.fault('has too few operands');
    for (let i = 0, end = isOpen ? this.count : fixed; i < end; i++) {
      const [letter, id] = [i < fixed ? form[i] : 'i', this.operand(i)];
      if (letter === 'w') continue;
      if (id === 0 || id >= this.#ids.length) throw this.fault(`has the id ${id}, which is out of range`);
      if (letter === 'r') {
        if (this.#ids[id] === DEFINED) throw this.fault(`defines the id ${id} again`);
        this.#ids[id] = DEFINED;
      } else if (this.#ids[id] === UNDEFINED) {
        throw this.fault(`uses the id ${id}, which is not defined`);
      } else if (letter === 'i') {
        if (this.endOfIds === 0) this.firstId = i;
        this.endOfIds = i + 1;
      }
    }
  }

  operand(index: number): number {
    if (index >= this.count) throw this.fault('has too few operands');
    return this.#words[this.#at + 1 + index];
  }

  operandsFrom(index: number): Uint32Array {
    return this.#words.subarray(this.#at + 1 + index, this.#next);
  }
}

const decoder = new TextDecoder();

/** The string that these operands begin with. */
export function textOf(operands: Uint32Array): string {
  const bytes = new Uint8Array(operands.buffer, operands.byteOffset, operands.byteLength);
  const end = bytes.indexOf(0);
  if (end < 0) throw malformed('a name has no end');
  return decoder.decode(bytes.slice(0, end));
}

/** The variables that an `OpEntryPoint` lists. */
export function interfaceOf(code: Instructions): Uint32Array {
  const rest = code.operandsFrom(2);
  // The name is padded with zeros, so its last word is the first whose last byte is one.
  return rest.subarray(rest.findIndex((word) => word >>> 24 === 0) + 1);
}
