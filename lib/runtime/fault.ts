import { describeValue, quote, suggestion, withoutPointerPrefix } from './describe.js';
import { ValidationError } from './errors.js';

/** The last word of an implicit VUID. */
type Rule = 'parameter' | 'parent' | 'arraylength' | 'requiredbitmask' | 'zerobitmask' | 'pNext' | 'unique';

/**
 * A bad value on its way up through the encoders. Each adds its part of the path, so that a call with good
 * arguments never builds one. `toError` turns it into what the user sees.
 */
export class Fault {
  readonly kind: 'type' | 'range' | 'rule';
  problem: string;
  path: string;
  /** Set until the struct or command that owns the member has named the VUID. */
  rule: { member: string; word: Rule } | undefined;
  unknownMember: string | undefined;
  vuid: string | undefined;

  constructor(kind: Fault['kind'], problem: string, name: string, index?: number) {
    this.kind = kind;
    this.problem = problem;
    this.path = step(name, index);
  }
}

function step(name: string, index?: number): string {
  return index === undefined ? name : `${name}[${index}]`;
}

export function typeFault(expected: string, value: unknown, name: string, index?: number): Fault {
  const problem =
    value === undefined ? `is required: expected ${expected}` : `must be ${expected}, but got ${describeValue(value)}`;
  return new Fault('type', problem, name, index);
}

export function rangeFault(expected: string, value: unknown, name: string, index?: number): Fault {
  return new Fault('range', `must be ${expected}, but got ${describeValue(value)}`, name, index);
}

export function ruleFault(word: Rule, member: string, problem: string, name: string, index?: number): Fault {
  const fault = new Fault('rule', problem, name, index);
  fault.rule = { member, word };
  return fault;
}

/** A rule that is checked by hand, with its full VUID if it has one. */
export function broken(path: string, problem: string, vuid?: string): Fault {
  const fault = new Fault('rule', problem, path);
  fault.vuid = vuid;
  return fault;
}

export function unknownMember(key: string): Fault {
  const fault = new Fault('type', `has no member ${quote(key)}.`, '');
  fault.unknownMember = key;
  return fault;
}

function hintFor(key: string, members: string[], counts: string[]): string {
  if (key === 'sType') return ' It is filled in for you: leave it out.';
  if (counts.includes(key)) return ' That count follows from its array: leave it out.';
  return suggestion(key, members) || ` Its members are: ${members.join(', ') || 'none'}.`;
}

/** `vuids` holds entries such as `pSetLayouts-parameter`, or `pSetLayouts-parameter=00310` for a numbered rule. */
function findVuid({ member, word }: NonNullable<Fault['rule']>, owner: string, vuids: string[]): string | undefined {
  for (const entry of vuids) {
    const [cMember, entryWord, number] = entry.split(/[-=]/);
    if (entryWord === word && withoutPointerPrefix(cMember) === member) {
      return `VUID-${owner}-${cMember}-${number ?? word}`;
    }
  }
  return word === 'parent' && vuids.includes('commonparent') ? `VUID-${owner}-commonparent` : undefined;
}

/**
 * Adds what a struct knows to a fault from within it; any other error passes unchanged. `members`, `counts` and
 * `vuids` are lists separated by spaces, which cost nothing until a fault needs them.
 */
export function locate(
  error: unknown,
  name: string,
  index: number | undefined,
  owner = '',
  vuids = '',
  members = '',
  counts = '',
): unknown {
  if (!(error instanceof Fault)) return error;
  if (owner !== '') {
    if (error.rule) error.vuid = findVuid(error.rule, owner, vuids.split(' '));
    if (error.unknownMember !== undefined) {
      error.problem += hintFor(error.unknownMember, members.split(' ').filter(Boolean), counts.split(' '));
    }
    error.rule = error.unknownMember = undefined;
  }
  error.path = [step(name, index), error.path].filter(Boolean).join('.');
  return error;
}

/** The public error for a fault in an argument of `command`; any other error passes unchanged. */
export function toError(error: unknown, command: string, vuids = ''): unknown {
  if (!(error instanceof Fault)) return error;
  locate(error, '', undefined, command, vuids);
  const problem = `${error.path} ${error.problem}`.trimStart();
  if (error.kind === 'rule') return new ValidationError(command, problem, error.vuid);
  return new (error.kind === 'type' ? TypeError : RangeError)(`${command}: ${problem}`);
}

/**
 * For an implicit rule that is broken, a numbered one that `checkNumbered` finds broken too. It reads arguments
 * that have not passed their type checks, so anything else that it throws means only that it could not tell.
 */
export function earliestFault(error: unknown, checkNumbered: () => void): unknown {
  if (!(error instanceof Fault) || error.kind !== 'rule' || /-\d+$/.test(error.vuid ?? '')) return error;
  try {
    checkNumbered();
  } catch (earlier) {
    if (earlier instanceof Fault && /-\d+$/.test(earlier.vuid ?? '')) return earlier;
  }
  return error;
}

/** Runs checks outside any command, and reports their faults under the name of `caller`. */
export function checking<T>(caller: string, checks: () => T): T {
  try {
    return checks();
  } catch (error) {
    throw toError(error, caller);
  }
}
