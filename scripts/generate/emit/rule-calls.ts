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

/** Stops at a rule whose command is misspelt, since it would never run. */
export function checkTargets(api: Api, { rules }: HandWritten): void {
  const isKnown = (target: string): boolean =>
    api.commands.some((command) => matches(target, command, '') || matches(target, command, 'Async'));
  for (const { file, name, targets } of rules) {
    const unknown = targets.find((target) => !isKnown(target));
    if (unknown) throw new Error(`${file}: the rule ${name} names ${unknown}, which is not a command.`);
  }
}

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
    if (rule.order !== undefined) return rule.order === 'first' ? -1 : 3;
    return rule.returns !== 'void' ? 4 : rule.isSafety ? 2 : Number(!this.#targetOf(rule)?.includes('*'));
  }

  at(moment: Moment): Rule[] {
    return this.#rules.filter((rule) => rule.moment === moment).toSorted((a, b) => this.#rank(a) - this.#rank(b));
  }

  /** Whether a rule takes the result of one that runs before the call. They are matched by type. */
  followsAnother({ parameters }: Rule): boolean {
    return this.at('before').some(({ returns }) => parameters.some(({ type }) => type === returns));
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
      forSafety.length > 0 ? rules.indexOf(forSafety[0]) : rules.filter((rule) => this.#rank(rule) < 2).length;
    const block = `if (call.safety === true) {\n${[...of(forSafety), ...stated].join('\n')}\n}`;
    return [...of(rules.slice(0, first)), block, ...of(rules.slice(first + forSafety.length))];
  }
}
