import * as codes from './codes.js';
import type { Constant } from './module.js';

type Operator = (left: number, right: number) => number | undefined;

/** On 32-bit integers, with no result where SPIR-V defines none. */
const OPERATORS: Readonly<Record<number, Operator | undefined>> = {
  [codes.OP_I_ADD]: (left, right) => left + right,
  [codes.OP_I_SUB]: (left, right) => left - right,
  [codes.OP_I_MUL]: Math.imul,
  [codes.OP_U_DIV]: (left, right) => (right === 0 ? undefined : left / right),
  [codes.OP_S_DIV]: (left, right) => (right === 0 ? undefined : (left | 0) / (right | 0)),
  [codes.OP_SHIFT_RIGHT_LOGICAL]: (left, right) => (right < 32 ? left >>> right : undefined),
  [codes.OP_SHIFT_RIGHT_ARITHMETIC]: (left, right) => (right < 32 ? left >> right : undefined),
  [codes.OP_SHIFT_LEFT_LOGICAL]: (left, right) => (right < 32 ? left << right : undefined),
};

/** So that working one out takes constant time, however its operands are shared. */
const MOST_STEPS = 16;

/** The constant that an operation on two others gives, if it is one that can be followed. */
export function computedBy(opcode: number, left: Constant, right: Constant): Constant | undefined {
  const steps = 1 + (left.formula?.steps ?? 0) + (right.formula?.steps ?? 0);
  return OPERATORS[opcode] && steps <= MOST_STEPS
    ? { value: undefined, formula: { opcode, left, right, steps } }
    : undefined;
}

/** The value of a constant, given those of the ones that are not computed. */
export function evaluate(constant: Constant, valueOf: (constant: Constant) => number | undefined): number | undefined {
  const { formula } = constant;
  if (formula === undefined) return valueOf(constant);
  const [left, right] = [evaluate(formula.left, valueOf), evaluate(formula.right, valueOf)];
  const result = left === undefined || right === undefined ? undefined : OPERATORS[formula.opcode]!(left, right);
  return result === undefined ? undefined : result >>> 0;
}
