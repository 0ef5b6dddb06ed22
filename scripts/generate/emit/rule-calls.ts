import { sizeOf } from '../model/layout.js';
import { mayBeZero, type Owner } from '../model/presence.js';
import { countedBy } from '../model/shapes.js';
import type { Api, Command, Field } from '../model/types.js';
import type { HandWritten, Moment, Rule } from '../rules.js';
import { lengthValue } from './get.js';
import { readField } from './readers.js';

/** A place where a rule's parameters are looked up by name: the frame, or a struct that it leads to. */
interface Place {
  readonly owner: Owner;
  readonly base: string;
  /** What comes before a member's name in an error. */
  readonly path: string;
}

function structAt({ owner, base }: Place): string {
  return `${base} as At<'${owner.cName.slice(2)}'>`;
}

function matches(target: string, { cName, renderPass }: Command, suffix: string): boolean {
  const [name, place = renderPass] = target.split('.')[0].split(':');
  return place === renderPass && new RegExp(`^${name.replaceAll('*', '\\w*')}$`).test(cName + suffix);
}

/** No kinds stands for all. */
function mayHoldHandles(fields: readonly Field[], kinds: readonly string[]): boolean {
  return fields.some(({ shape }) => {
    const type = 'type' in shape ? shape.type : undefined;
    if (type?.kind === 'handle') return kinds.length === 0 || kinds.includes(type.type.name);
    if (type?.kind === 'struct') return mayHoldHandles(type.type.fields, kinds);
    return shape.kind === 'next' || shape.kind === 'templateData';
  });
}

function mayBeAllowed({ moment, isSafety, isEssential, workaround }: Rule): boolean {
  return moment === 'before' && isSafety && !isEssential && workaround === undefined;
}

/** Where the object of a command has its device's state. */
const DEVICE_STATE: Record<string, string | undefined> = {
  Device: 'self.state',
  CommandBuffer: 'self.state.pool.device',
};

/** The names of some fields, and of the members of the structs that they hold or point to. */
function namesIn(fields: readonly Field[], depth: number): string[] {
  return fields.flatMap(({ name, shape }) => {
    const type = depth > 0 && 'type' in shape ? shape.type : undefined;
    return [name, ...(type?.kind === 'struct' ? namesIn(type.type.fields, depth - 1) : [])];
  });
}

/** Stops at a misspelt command, whose rule would never run, and at an optional parameter that would never be given. */
export function checkTargets(api: Api, { rules }: HandWritten): void {
  for (const { file, name, targets, parameters } of rules) {
    const commands = targets.flatMap((target) => {
      const found = api.commands.filter((command) => matches(target, command, '') || matches(target, command, 'Async'));
      if (found.length === 0) throw new Error(`${file}: the rule ${name} names ${target}, which is not a command.`);
      return found;
    });
    const known = new Set(['element', 'infoStruct', ...commands.flatMap(({ fields }) => namesIn(fields, 2))]);
    const unknown = parameters.find((parameter) => parameter.isOptional && !known.has(parameter.name));
    if (unknown) throw new Error(`${file}: the rule ${name} takes ${unknown.name}, which none of its commands has.`);
  }
}

const [FOR_FAMILIES, FOR_SAFETY, WITH_RESULT] = [1, 4, 7];

/** Writes the calls of one command's rules. */
export class RuleCalls {
  readonly #command: Command;
  readonly #rules: readonly Rule[];
  readonly #isAsync: boolean;
  readonly #places: Place[];
  /** The constants that the rules' calls so far take, and their values. */
  readonly #constants = new Map<string, string>();

  constructor({ rules }: HandWritten, command: Command, isAsync = false) {
    this.#command = command;
    this.#isAsync = isAsync;
    this.#rules = rules
      .filter((rule) => this.#targetOf(rule) !== undefined)
      .filter(({ handleKinds }) => !handleKinds || mayHoldHandles(command.fields.slice(1), handleKinds));
    const infos = command.fields.flatMap((field) =>
      field.shape.kind === 'pointer' && field.shape.type.kind === 'struct' && !mayBeZero(command, field)
        ? [{ owner: field.shape.type.type, base: `${field.name}At`, path: `${field.name}.` }]
        : [],
    );
    this.#places = [{ owner: command, base: 'frame', path: '' }, ...infos];
  }

  #targetsOf({ moment, targets }: Rule): string[] {
    const suffix = this.#isAsync && moment !== 'before' ? 'Async' : '';
    return targets.filter((target) => matches(target, this.#command, suffix));
  }

  #targetOf(rule: Rule): string | undefined {
    return this.#targetsOf(rule).at(0);
  }

  /** A rule for a whole family comes first, and safety relies on the others. One with a result may have taken something, and so comes last. */
  #rank(rule: Rule): number {
    if (rule.returns !== 'void') return WITH_RESULT;
    if (rule.isSafety) return FOR_SAFETY + (rule.order === 'first' ? 0 : rule.order === 'last' ? 2 : 1);
    if (rule.order !== undefined) return rule.order === 'first' ? FOR_FAMILIES - 1 : FOR_FAMILIES + 2;
    return FOR_FAMILIES + Number(!this.#targetOf(rule)?.includes('*'));
  }

  at(moment: Moment): Rule[] {
    const ranked = this.#rules
      .filter((rule) => rule.moment === moment)
      .toSorted((a, b) => this.#rank(a) - this.#rank(b));
    const afterLeaders = (rule: Rule): Rule[] => [
      ...ranked
        .filter((other) => rule.follows.includes(other.name) && this.#rank(other) === this.#rank(rule))
        .flatMap(afterLeaders),
      rule,
    ];
    return [...new Set(ranked.flatMap(afterLeaders))];
  }

  /** Whether a rule takes the result of one that runs before the call, which is matched by type, or follows that one. */
  followsAnother({ parameters, follows }: Rule): boolean {
    return this.at('before').some(
      ({ name, returns }) =>
        returns !== 'void' && (follows.includes(name) || parameters.some(({ type }) => type === returns)),
    );
  }

  /** What no rule can change is at hand already, or is read once: the handles, and the frame's own arrays. */
  #valueOf(owner: Owner, field: Field, base: string): string | undefined {
    const isArgument = owner === this.#command;
    const counted = isArgument && field.shape.kind === 'count' ? countedBy(owner.fields, field.cName) : [];
    if (counted.length === 1) return `${counted[0].name}Length`;
    const { value, type } = readField(owner, field, base) ?? {};
    const isFixed = type?.startsWith('HandleRecord') || (isArgument && field.shape.kind === 'array');
    const isReplaced = this.#rules.some(({ parameters }) =>
      parameters.some(({ name }) => name === `${field.name}Offset`),
    );
    if (!value || !isFixed || isReplaced || base === 'element') return value;
    if (isArgument && field.shape.kind === 'array') return `${field.name}At as ${type}`;
    if (isArgument)
      return `${type!.endsWith('null') ? `(${field.name}Record ?? null)` : `${field.name}Record`} as ${type}`;
    const constant = `${field.name}Of${base[0].toUpperCase()}${base.slice(1).replace(/At$/, '')}`;
    this.#constants.set(constant, value);
    return constant;
  }

  /** What must come before all that `statements` and `expression` have given. */
  get declarations(): string[] {
    return [...this.#constants].map(([name, value]) => `const ${name} = ${value};`);
  }

  #argument(rule: Rule, { name, type, isOptional }: Rule['parameters'][number], places: readonly Place[]): string {
    const earlier = this.at('before').find((other) => other !== rule && other.returns === type);
    if (earlier) return `${earlier.name}Result`;
    const command = this.#command;
    if (name === command.fields[0].name) return 'self';
    if (['frame', 'made', 'result', 'error', 'signal', 'index'].includes(name)) return name;
    if (name === 'resultCode') return 'code';
    if (name === 'isAsync') return String(this.#isAsync);
    if (name === 'command') return command.cName;
    if (name === 'queues') return String(command.queues);
    if (name === 'element' && places[0].base === 'element') return structAt(places[0]);
    const innermost = this.#places[this.#places.length - 1];
    if (name === 'owner') return `'${innermost.owner.cName}'`;
    if (name === 'path') return `'${innermost.path}'`;
    if (name === 'infoStruct') return innermost.owner === command ? 'undefined' : structAt(innermost);
    for (const { owner, base } of places) {
      const field = owner.fields.find((each) => each.name === name);
      const info = owner === command ? this.#places.find((place) => place.base === `${name}At`) : undefined;
      if (info) return structAt(info);
      const value = field && this.#valueOf(owner, field, base);
      if (value) return value;
    }
    const slot = command.fields.find((field) => `${field.name}Offset` === name);
    if (slot) return String(slot.offset);
    if (isOptional) return 'undefined';
    throw new Error(`${rule.file}: the rule ${rule.name} takes ${name}, which ${command.cName} does not have.`);
  }

  expression(rule: Rule, places: readonly Place[] = this.#places): string {
    return `${rule.name}(${rule.parameters.map((parameter) => this.#argument(rule, parameter, places)).join(', ')})`;
  }

  /** A rule for each element of an array of structs. It finds the element's members first. */
  #loop(rule: Rule, arrayName: string): string {
    for (const { owner, base, path } of this.#places) {
      const field = owner.fields.find(({ name }) => name === arrayName);
      const shape = field?.shape;
      if (!field || shape?.kind !== 'array' || shape.type.kind !== 'struct') continue;
      const isOwnCount = owner === this.#command && shape.length.kind === 'count';
      const count = isOwnCount ? `${arrayName}Length` : lengthValue(owner, shape.length, base);
      const located = `locate(error, '${path}${arrayName}', index)`;
      return `for (let index = 0, count = ${count}, element: number = ${this.#valueOf(owner, field, base)}; index < count; index++, element += ${sizeOf(shape.type)}) {
        try {
          ${this.expression(rule, [{ owner: shape.type.type, base: 'element', path: '' }, ...this.#places])};
        } catch (error) {
          ${mayBeAllowed(rule) ? `throwUnlessAllowed(${located})` : `throw ${located}`};
        }
      }`;
    }
    throw new Error(`${rule.file}: the rule ${rule.name} is for ${arrayName}, which is not an array of structs.`);
  }

  #statement(rule: Rule): string | undefined {
    const arrayNames = this.#targetsOf(rule).flatMap((target) => target.split('.').slice(1));
    if (arrayNames.length > 0) return arrayNames.map((name) => this.#loop(rule, name)).join('\n');
    if (mayBeAllowed(rule)) return `try {\n${this.expression(rule)};\n} catch (error) {\nthrowUnlessAllowed(error);\n}`;
    if (rule.returns === 'void') return `${this.expression(rule)};`;
    if (rule.isSafety) throw new Error(`${rule.file}: the rule ${rule.name} may not run, so it can have no result.`);
    const isUsed = this.#rules.some(({ parameters }) => parameters.some(({ type }) => type === rule.returns));
    return rule.moment === 'after'
      ? undefined
      : `${isUsed ? `const ${rule.name}Result = ` : ''}${this.expression(rule)};`;
  }

  #whereNeeded(rule: Rule): string | undefined {
    const statement = this.#statement(rule);
    if (rule.workaround === undefined) return statement;
    const device = DEVICE_STATE[this.#command.owner?.name ?? ''];
    if (!device || rule.returns !== 'void')
      throw new Error(`${rule.file}: @when needs a rule with no result, for a device or a command buffer.`);
    this.#constants.set('workarounds', `${device}.workarounds`);
    return `if (workarounds.${rule.workaround}) ${statement}`;
  }

  /** The calls of the rules that run at a moment, but for one whose result is the command's own. The `stated`
   * checks come after the other rules for safety, whose errors say more. */
  statements(
    moment: 'before' | 'after',
    isWanted: (rule: Rule) => boolean = () => true,
    stated: readonly string[] = [],
  ): string[] {
    const rules = this.at(moment).filter(isWanted);
    const of = (some: Rule[]): string[] => some.flatMap((rule) => this.#whereNeeded(rule) ?? []);
    const forSafety = rules.filter(({ isSafety }) => isSafety);
    if (forSafety.length + stated.length === 0) return of(rules);
    // They stand together, by their rank.
    const first =
      forSafety.length > 0 ? rules.indexOf(forSafety[0]) : rules.filter((rule) => this.#rank(rule) < FOR_SAFETY).length;
    const block = `if (call.safety === true) {\n${[...of(forSafety), ...stated].join('\n')}\n}`;
    return [...of(rules.slice(0, first)), block, ...of(rules.slice(first + forSafety.length))];
  }
}
