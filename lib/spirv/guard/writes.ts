import * as codes from '../codes.js';
import { FLOAT_ATOMIC_OPS } from '../float-atomics.js';
import type { Instructions } from '../instructions.js';
import type { Access } from './accesses.js';
import type { Definitions } from './definitions.js';

/** A store or an atomic operation, whose operands are: any result, the pointer, `before`, `values` and `after`. */
export interface Write {
  readonly opcode: number;
  readonly hasResult: boolean;
  readonly pointer: number;
  /** Scopes and semantics. */
  readonly before: readonly number[];
  readonly values: readonly number[];
  /** Memory operands. */
  readonly after: readonly number[];
}

export const MOST_OPERANDS = 8;

export function readWrite(code: Instructions): Write | undefined {
  const { opcode } = code;
  const isAtomic =
    (opcode >= codes.OP_ATOMIC_LOAD && opcode <= codes.OP_ATOMIC_XOR) || FLOAT_ATOMIC_OPS.includes(opcode);
  if ((!isAtomic && opcode !== codes.OP_STORE) || code.count > MOST_OPERANDS) return undefined;
  const hasResult = isAtomic && opcode !== codes.OP_ATOMIC_STORE;
  const [pointer, ...rest] = code.operandsFrom(hasResult ? 2 : 0);
  if (!isAtomic) return { opcode, hasResult, pointer, before: [], values: [rest[0]], after: rest.slice(1) };
  const before = rest.splice(0, opcode === codes.OP_ATOMIC_COMPARE_EXCHANGE ? 3 : 2);
  return { opcode, hasResult, pointer, before, values: rest, after: [] };
}

/** A write through a pointer of this type. Undefined if another function could not make it. */
export function asAccess(write: Write, pointerType: number, definitions: Definitions): Access | undefined {
  const { opcode, hasResult, before, values, after } = write;
  const type = definitions.targetOf(pointerType);
  if (!definitions.isPassable(type) || !before.every((id) => definitions.isConstant(id))) return undefined;
  const operands = [...before, ...values.map((id) => ({ id, type })), ...after];
  return { opcode, type: hasResult ? type : undefined, through: 'pointer', operands };
}
