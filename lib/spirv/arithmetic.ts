import * as codes from './codes.js';
import type { Constant } from './module.js';

type Operator = (left: number, right: number, third: number) => number | boolean | undefined;

/** By opcode, on 32-bit integers and booleans, with no result where SPIR-V defines none. */
const OPERATORS: Readonly<Record<number, Operator | undefined>> = {
  [codes.OP_I_ADD]: (left, right) => left + right,
  [codes.OP_I_SUB]: (left, right) => left - right,
  [codes.OP_I_MUL]: Math.imul,
  [codes.OP_U_DIV]: (left, right) => (right === 0 ? undefined : left / right),
  [codes.OP_S_DIV]: (left, right) => (right === 0 ? undefined : (left | 0) / (right | 0)),
  [codes.OP_SHIFT_RIGHT_LOGICAL]: (left, right) => (right < 32 ? left >>> right : undefined),
  [codes.OP_SHIFT_RIGHT_ARITHMETIC]: (left, right) => (right < 32 ? left >> right : undefined),
  [codes.OP_SHIFT_LEFT_LOGICAL]: (left, right) => (right < 32 ? left << right : undefined),
  [codes.OP_SELECT]: (condition, left, right) => (condition ? left : right),
  /* SNegate */ 126: (value) => -value,
  /* UMod */ 137: (left, right) => (right === 0 ? undefined : left % right),
  /* SRem */ 138: (left, right) => (right === 0 ? undefined : (left | 0) % (right | 0)),
  /* SMod */ 139: (left, right) => (right === 0 ? undefined : (((left | 0) % (right | 0)) + (right | 0)) % (right | 0)),
  /* LogicalEqual */ 164: (left, right) => !left === !right,
  /* LogicalNotEqual */ 165: (left, right) => !left !== !right,
  /* LogicalOr */ 166: (left, right) => left !== 0 || right !== 0,
  /* LogicalAnd */ 167: (left, right) => left !== 0 && right !== 0,
  /* LogicalNot */ 168: (value) => !value,
  /* IEqual */ 170: (left, right) => left === right,
  /* INotEqual */ 171: (left, right) => left !== right,
  /* UGreaterThan */ 172: (left, right) => left > right,
  /* SGreaterThan */ 173: (left, right) => (left | 0) > (right | 0),
  /* UGreaterThanEqual */ 174: (left, right) => left >= right,
  /* SGreaterThanEqual */ 175: (left, right) => (left | 0) >= (right | 0),
  /* ULessThan */ 176: (left, right) => left < right,
  /* SLessThan */ 177: (left, right) => (left | 0) < (right | 0),
  /* ULessThanEqual */ 178: (left, right) => left <= right,
  /* SLessThanEqual */ 179: (left, right) => (left | 0) <= (right | 0),
  /* BitwiseOr */ 197: (left, right) => left | right,
  /* BitwiseXor */ 198: (left, right) => left ^ right,
  /* BitwiseAnd */ 199: (left, right) => left & right,
  /* Not */ 200: (value) => ~value,
};

/** So that working one out takes constant time, however its operands are shared. */
const MOST_STEPS = 64;

/** The constant that an operation on others gives, if it is one that can be followed. */
export function computedBy(opcode: number, operands: readonly Constant[]): Constant | undefined {
  const steps = operands.reduce((sum, { formula }) => sum + (formula?.steps ?? 0), 1);
  const isKnown = OPERATORS[opcode]?.length === operands.length;
  return isKnown && steps <= MOST_STEPS ? { value: undefined, formula: { opcode, operands, steps } } : undefined;
}

/** The value of a constant, given those of the ones that are not computed. */
export function evaluate(constant: Constant, valueOf: (constant: Constant) => number | undefined): number | undefined {
  const { formula } = constant;
  if (formula === undefined) return valueOf(constant);
  const values = formula.operands.map((operand) => evaluate(operand, valueOf));
  if (values.includes(undefined)) return undefined;
  const result = OPERATORS[formula.opcode]!(values[0]! >>> 0, values[1]! >>> 0, values[2]! >>> 0);
  return result === undefined ? undefined : Number(result) >>> 0;
}
