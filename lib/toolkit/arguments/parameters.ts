// Which of a caller's names stands for which parameter of a kernel or a program.
import type { Members } from '../../runtime/values/structs.js';
import { isPlainObject } from '../shaders/pack.js';
import { quote, suggestion } from '../../runtime/describe.js';
import { Fault, typeFault } from '../../runtime/fault.js';
import { DescriptorType } from '../../generated/enums.js';
import type { PushBlock, Slot } from '../shaders/shader.js';
import { typeName, type Member, type ValueOf } from '../../spirv/data-types.js';

type Parameter = Slot | Member | PushBlock | { readonly name: string; readonly stride: number };

interface Declared {
  readonly bindings: readonly Slot[];
  readonly push: PushBlock | undefined;
  readonly vertexBuffers?: readonly { readonly name: string; readonly stride: number }[];
}

/** One of the names of a parameter. */
export interface Name {
  readonly name: string;
  /** For messages. */
  readonly path: string;
  readonly index: number;
  /** Whether it stands for the only member of a block. */
  readonly isMember: boolean;
}

/** The arguments of one call, by the index of their parameters. */
export interface Given {
  readonly values: unknown[];
  readonly names: (Name | undefined)[];
  count: number;
}

/** All the push constants as one argument, which is the only way in a shader without names. */
const PUSH_CONSTANTS = 'pushConstants';

function namesIn({ bindings, push, vertexBuffers = [] }: Declared): [string, Parameter][] {
  const named = bindings.flatMap((binding) => binding.names.map((name): [string, Parameter] => [name, binding]));
  const members = [...(push?.type.members ?? []), ...vertexBuffers].map((each): [string, Parameter] => [
    each.name,
    each,
  ]);
  const whole =
    push === undefined
      ? []
      : [...new Set([PUSH_CONSTANTS, push.name, push.type.name])]
          .filter((name) => !members.some(([own]) => own === name))
          .map((name): [string, Parameter] => [name, push]);
  return [...named, ...members, ...whole].filter(([name]) => name);
}

function isAt(parameter: Parameter, { set, binding }: Slot): boolean {
  return 'binding' in parameter && parameter.set === set && parameter.binding === binding;
}

/** They are numbered: the bindings, the members of the push constants, the vertex buffers, and all the push constants. */
export class Parameters {
  /** Without the last of those, which stands for the members. */
  readonly count: number;
  readonly firstMember: number;
  readonly firstVertexBuffer: number;
  readonly #all: readonly Parameter[];
  readonly #push: PushBlock | undefined;
  readonly #none: undefined[];
  readonly #byName = new Map<string, Name>();
  readonly #ambiguous = new Map<string, Parameter[]>();
  /** What the shader declares and does not use may be given, so that an edit to the shader breaks no call. */
  readonly #unused: ReadonlyMap<string, Parameter>;
  readonly #valueOf: ValueOf;
  /** By their places among the keys of the last call, since a loop gives the same ones again and again. */
  readonly #recent: (Name | undefined)[] = [];

  constructor(used: Declared, declared: Declared, valueOf: ValueOf) {
    const { bindings, push, vertexBuffers = [] } = used;
    this.#all = [...bindings, ...(push?.type.members ?? []), ...vertexBuffers, ...(push ? [push] : [])];
    this.count = this.#all.length - (push ? 1 : 0);
    this.firstMember = bindings.length;
    this.firstVertexBuffer = this.count - vertexBuffers.length;
    this.#none = Array.from({ length: this.count + 1 });
    this.#push = push;
    this.#unused = new Map(namesIn(declared));
    this.#valueOf = valueOf;
    for (const [name, parameter] of namesIn(used))
      this.#ambiguous.set(name, [...(this.#ambiguous.get(name) ?? []), parameter]);
    for (const [name, [parameter, ...others]] of this.#ambiguous)
      if (others.length === 0) this.#byName.set(name, this.#nameOf(name, parameter));
  }

  #nameOf(name: string, parameter: Parameter): Name {
    const isMember = 'binding' in parameter && parameter.memberName === name;
    return { name, path: `args.${name}`, index: this.#all.indexOf(parameter), isMember };
  }

  #describe(parameter: Parameter): string {
    if ('size' in parameter) return `${PUSH_CONSTANTS} (all of them, as bytes or an array of their values)`;
    if ('stride' in parameter) return `${parameter.name} (vertex buffer)`;
    if (!('binding' in parameter)) return `${parameter.name} (${typeName(parameter.type, this.#valueOf)})`;
    const { label, descriptorType, isArray, set, binding } = parameter;
    const type = DescriptorType[descriptorType].toLowerCase().replace('_dynamic', '').replaceAll('_', ' ');
    return `${label} (${type}${isArray ? ' array' : ''}, ${set === 0 ? `binding ${binding}` : `'${set}.${binding}'`})`;
  }

  /** The sentence that ends every error about an argument. */
  get summary(): string {
    const hasNames = this.#push?.type.members.every(({ name }) => name);
    const listed = this.#all.filter((each) => ('size' in each ? !hasNames : hasNames || !('offset' in each)));
    return `The shader takes: ${listed.map((each) => this.#describe(each)).join(', ') || 'nothing'}`;
  }

  labelAt(index: number): string {
    const parameter = this.#all[index];
    return 'label' in parameter ? parameter.label : parameter.name || PUSH_CONSTANTS;
  }

  /** For a name that no parameter has for itself. Returns the binding that it is an unused alias of, if any. */
  #findOther(name: string): Name | undefined {
    const [found, unused] = [this.#ambiguous.get(name), this.#unused.get(name)];
    if (found !== undefined) {
      const meanings = found.map((each) => this.#describe(each)).join(' or ');
      const fix = `Give a binding by its number, and push constants within ${PUSH_CONSTANTS}`;
      throw new Fault('type', `has ${quote(name)}, which is ambiguous: it may be ${meanings}. ${fix}`, 'args');
    }
    const aliased = unused && 'binding' in unused ? this.#all.find((each) => isAt(each, unused)) : undefined;
    // An optimizer removes the bindings that are not used, and their numbers with them.
    if (unused !== undefined || /^\d+(\.\d+)?$/.test(name)) return aliased && this.#nameOf(name, aliased);
    const hint = suggestion(
      name,
      [...this.#ambiguous.keys()].filter((known) => !/^\d/.test(known)),
    );
    throw new Fault('type', `has ${quote(name)}, which the shader does not take${hint ? `.${hint}` : ''}`, 'args');
  }

  /** Reads each argument once. `isBound` says, by index, which parameters have theirs already. */
  match(args: unknown, isBound: readonly boolean[]): Given {
    if (!isPlainObject(args) && !Array.isArray(args))
      throw typeFault("an object with the shader's names", args, 'args');
    const given: Given = { values: this.#none.slice(), names: this.#none.slice(), count: 0 };
    let aliases: [Name, unknown][] | undefined;
    let place = 0;
    for (const key in args) {
      const value = (args as Members)[key];
      if (value === undefined) continue;
      const recent = this.#recent[place];
      const name = recent !== undefined && recent.name === key ? recent : (this.#recent[place] = this.#byName.get(key));
      place++;
      if (name !== undefined) this.#put(given, name, value, isBound);
      else {
        const alias = this.#findOther(key);
        if (alias) (aliases ??= []).push([alias, value]);
      }
    }
    if (aliases !== undefined)
      for (const [name, value] of aliases)
        if (!given.names[name.index] && !isBound[name.index]) this.#put(given, name, value, isBound);
    if (given.names[this.count] !== undefined) this.#checkWholePush(given, isBound);
    return given;
  }

  #put(given: Given, name: Name, value: unknown, isBound: readonly boolean[]): void {
    const earlier = given.names[name.index];
    if (earlier !== undefined)
      throw new Fault(
        'type',
        `has both ${quote(earlier.name)} and ${quote(name.name)}, which are the same. Keep one`,
        'args',
      );
    if (isBound[name.index]) throw boundAgain(name.name);
    given.values[name.index] = value;
    given.names[name.index] = name;
    given.count++;
  }

  #checkWholePush(given: Given, isBound: readonly boolean[]): void {
    for (let index = this.firstMember; index < this.firstVertexBuffer; index++) {
      if (isBound[index]) throw boundAgain(this.labelAt(index));
      const name = given.names[index]?.name;
      if (name !== undefined)
        throw new Fault('type', `has ${quote(name)} beside all the push constants. Keep one`, 'args');
    }
    given.count += this.firstVertexBuffer - this.firstMember - 1;
  }

  /** Whether a call gives the parameter with this index. */
  isIn({ names }: Given, index: number): boolean {
    const isMember = index >= this.firstMember && index < this.firstVertexBuffer;
    return names[index] !== undefined || (isMember && names[this.count] !== undefined);
  }

  missingFrom(given: Given, isBound: readonly boolean[]): Fault {
    const missing = Array.from({ length: this.count }, (_, index) => index).filter(
      (index) => !isBound[index] && !this.isIn(given, index),
    );
    return new Fault(
      'type',
      `lacks ${[...new Set(missing.map((index) => this.labelAt(index)))].map(quote).join(', ')}`,
      'args',
    );
  }
}

function boundAgain(name: string): Fault {
  return new Fault('type', `has ${quote(name)}, which bind has fixed. Leave it out here, or bind without it`, 'args');
}
