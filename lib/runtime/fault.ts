import { api } from './api.js';
import { describeValue, quote, suggestion, withoutPointerPrefix } from './describe.js';
import { ValidationError } from './errors.js';

/** The last word of an implicit VUID. */
type Rule =
  'parameter' | 'parent' | 'arraylength' | 'requiredbitmask' | 'zerobitmask' | 'pNext' | 'unique' | 'recording';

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

function hintFor(key: string, members: readonly string[], counts: string[]): string {
  if (key === 'sType') return ' It is filled in for you: leave it out.';
  if (counts.includes(key)) return ' That count follows from its array: leave it out.';
  return suggestion(key, members) || ` Its members are: ${members.join(', ') || 'none'}.`;
}

/**
 * The implicit VUID of `owner` about a member. An entry of its row is such as `pSetLayouts-parameter`, or for a rule
 * that has a number of its own, `pDescriptorSets-parameter=vkFreeDescriptorSets-pDescriptorSets-00310`.
 */
export function implicitVuid(owner: string, member: string, word: Rule): string | undefined {
  const entries = api.faultRows()[owner]?.[0]?.split(' ') ?? [];
  for (const entry of entries) {
    const [rule, numbered] = entry.split('=');
    const [cMember, entryWord] = rule.split('-');
    if (entryWord === word && withoutPointerPrefix(cMember) === member) return `VUID-${numbered ?? `${owner}-${rule}`}`;
  }
  return word === 'parent' && entries.includes('commonparent') ? `VUID-${owner}-commonparent` : undefined;
}

/** Adds a step to the path of a fault, and what `owner`, a struct or a command, knows of it. Other errors pass. */
export function locate(
  error: unknown,
  name: string,
  index?: number,
  owner?: string,
  known?: readonly string[],
): unknown {
  if (!(error instanceof Fault)) return error;
  if (owner !== undefined) {
    if (error.rule) error.vuid = implicitVuid(owner, error.rule.member, error.rule.word);
    if (error.unknownMember !== undefined) {
      const [, members = '', counts = ''] = api.faultRows()[owner] ?? [];
      error.problem += hintFor(error.unknownMember, known ?? members.split(' ').filter(Boolean), counts.split(' '));
    }
    error.rule = error.unknownMember = undefined;
  }
  error.path = [step(name, index), error.path].filter(Boolean).join('.');
  return error;
}

/** What a higher layer has to add to the error for a broken rule. */
export const errorNotes: { on(problem: string): string } = { on: () => '' };

/** The public error for a fault in an argument of `command`; any other error passes unchanged. */
export function toError(error: unknown, command: string): unknown {
  if (!(error instanceof Fault)) return error;
  locate(error, '', undefined, command);
  const problem = `${error.path} ${error.problem}`.trimStart();
  if (error.kind === 'rule') return new ValidationError(command, problem + errorNotes.on(problem), error.vuid);
  return new (error.kind === 'type' ? TypeError : RangeError)(`${command}: ${problem}`);
}

/** Runs checks outside any command, and reports their faults under the name of `caller`. */
export function checking<T>(caller: string, checks: () => T): T {
  try {
    return checks();
  } catch (error) {
    throw toError(error, caller);
  }
}

/** Cleans up after `error`, and returns it. A clean-up often fails for the same cause, and must not hide that. */
export function afterCleanUp(error: unknown, cleanUp: () => void): unknown {
  try {
    cleanUp();
  } catch {
    // What could not be destroyed ends with its device.
  }
  return error;
}
