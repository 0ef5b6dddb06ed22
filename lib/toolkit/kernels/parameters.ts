// What a kernel takes, and which of a caller's names stands for what.
import { DescriptorType } from '../../generated/enums.js';
import { quote, suggestion } from '../../runtime/describe.js';
import { Fault, typeFault } from '../../runtime/fault.js';
import { typeName, type Member, type ValueOf } from '../../spirv/data-types.js';
import { isPlainObject } from '../shaders/pack.js';
import type { PushBlock, Slot } from '../shaders/shader.js';

export type Parameter = Slot | Member | PushBlock;

export interface Argument {
  readonly name: string;
  readonly value: unknown;
}

/** All the push constants as one argument, which is the only way in a shader without names. */
const PUSH_CONSTANTS = 'pushConstants';

export interface Interface {
  readonly bindings: readonly Slot[];
  readonly push: PushBlock | undefined;
}

function namesIn({ bindings, push }: Interface): [string, Parameter][] {
  const named = bindings.flatMap((binding) => binding.names.map((name): [string, Parameter] => [name, binding]));
  if (push === undefined) return named;
  const members = push.type.members.map((member): [string, Parameter] => [member.name, member]);
  const whole = [...new Set([PUSH_CONSTANTS, push.name, push.type.name])].filter(
    (name) => !members.some(([own]) => own === name),
  );
  return [...named, ...members, ...whole.map((name): [string, Parameter] => [name, push])].filter(([name]) => name);
}

export class Parameters {
  readonly #used: Interface;
  readonly #byName = new Map<string, Parameter[]>();
  /** What the shader declares and does not use may be given, so that an edit to the shader breaks no call. */
  readonly #ignored: ReadonlySet<string>;
  readonly #valueOf: ValueOf;

  constructor(used: Interface, unused: Interface, valueOf: ValueOf) {
    for (const [name, parameter] of namesIn(used))
      this.#byName.set(name, [...(this.#byName.get(name) ?? []), parameter]);
    this.#used = used;
    this.#ignored = new Set(namesIn(unused).map(([name]) => name));
    this.#valueOf = valueOf;
  }

  #describe(parameter: Parameter): string {
    if ('size' in parameter) return `${PUSH_CONSTANTS} (all of them, as bytes or an array of their values)`;
    if (!('binding' in parameter)) return `${parameter.name} (${typeName(parameter.type, this.#valueOf)})`;
    const { label, descriptorType, isArray, set, binding } = parameter;
    const type = DescriptorType[descriptorType].toLowerCase().replaceAll('_', ' ');
    return `${label} (${type}${isArray ? ' array' : ''}, ${set === 0 ? `binding ${binding}` : `'${set}.${binding}'`})`;
  }

  /** The sentence that ends every error about an argument. */
  get summary(): string {
    const { bindings, push } = this.#used;
    const constants =
      push === undefined ? [] : push.type.members.every(({ name }) => name) ? push.type.members : [push];
    return `The shader takes: ${[...bindings, ...constants].map((each) => this.#describe(each)).join(', ') || 'nothing'}`;
  }

  #find(name: string): Parameter | undefined {
    const found = this.#byName.get(name);
    if (found?.length === 1 || (found === undefined && this.#ignored.has(name))) return found?.[0];
    if (found === undefined) {
      const hint = suggestion(
        name,
        [...this.#byName.keys()].filter((known) => !/^\d/.test(known)),
      );
      throw new Fault('type', `has ${quote(name)}, which the shader does not take${hint ? `.${hint}` : ''}`, 'args');
    }
    const meanings = found.map((each) => this.#describe(each)).join(' or ');
    const fix = `Give a binding by its number, and push constants within ${PUSH_CONSTANTS}`;
    throw new Fault('type', `has ${quote(name)}, which is ambiguous: it may be ${meanings}. ${fix}`, 'args');
  }

  /** Reads each argument once, and checks that every parameter has exactly one. */
  match(args: unknown): Map<Parameter, Argument> {
    if (!isPlainObject(args) && !Array.isArray(args))
      throw typeFault("an object with the shader's names", args, 'args');
    const matched = new Map<Parameter, Argument>();
    for (const [name, value] of Object.entries(args) as [string, unknown][]) {
      const parameter = value === undefined ? undefined : this.#find(name);
      if (parameter === undefined) continue;
      const earlier = matched.get(parameter);
      if (earlier)
        throw new Fault(
          'type',
          `has both ${quote(earlier.name)} and ${quote(name)}, which are the same. Keep one`,
          'args',
        );
      matched.set(parameter, { name, value });
    }
    const { bindings, push } = this.#used;
    const members = push?.type.members ?? [];
    const hasWhole = push !== undefined && matched.has(push);
    const twice = hasWhole ? members.find((member) => matched.has(member)) : undefined;
    if (twice) throw new Fault('type', `has ${quote(twice.name)} beside all the push constants. Keep one`, 'args');
    const missing = [...bindings, ...(hasWhole ? [] : members)].filter((parameter) => !matched.has(parameter));
    if (missing.length === 0) return matched;
    const names = new Set(missing.map((each) => ('label' in each ? each.label : each.name || PUSH_CONSTANTS)));
    throw new Fault('type', `lacks ${[...names].map(quote).join(', ')}`, 'args');
  }
}
