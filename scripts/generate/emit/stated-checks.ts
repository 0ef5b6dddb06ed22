// Writes the checks of a command's stated rules: its own, and those of each struct that its arguments are sure to use.
import { sizeOf } from '../model/layout.js';
import type { Owner } from '../model/presence.js';
import type { Api, Command, Field, StatedRule, StructType } from '../model/types.js';
import { lengthValue } from './get.js';
import { readField } from './readers.js';
import { plus } from './source.js';

interface Place {
  readonly owner: Owner;
  readonly base: string;
  /** The text of a template literal, to which a member's name is added. */
  readonly path: string;
  readonly depth: number;
  readonly isChained?: boolean;
}

function valueAt({ owner, base }: Place, field: Field): string {
  const { value, type } = readField(owner, field, base)!;
  const isAtHand = base === 'frame' && type.startsWith('HandleRecord');
  return isAtHand ? `${field.name}Record` : `(${value})`;
}

function forEachElement(place: Place, { shape }: Field, body: (index: string) => string): string {
  if (shape.kind !== 'array') throw new Error(`${place.owner.cName} has no such array.`);
  const [index, count] = [`index${place.depth}`, `count${place.depth}`];
  const length = lengthValue(place.owner, shape.length, place.base);
  return `for (let ${index} = 0, ${count} = ${length}; ${index} < ${count}; ${index}++) {\n${body(index)}\n}`;
}

function checkOf(place: Place, rule: StatedRule): string {
  const id = `'${rule.id}'`;
  if (rule.form === 'feature') {
    const path = place.path.slice(0, -1);
    return `needFeature('${rule.feature}', \`${path}\`, '${path && 'is given'}', ${id});`;
  }
  const { field } = rule;
  const [value, path] = [valueAt(place, field), `${place.path}${field.name}`];
  switch (rule.form) {
    case 'usage': {
      const check = (record: string, at: string): string =>
        `if (lacksUsage(${record}, ${rule.bit})) refuseUsage(\`${at}\`, '${rule.usage}', ${id});`;
      if (field.shape.kind !== 'array') return check(value, path);
      return forEachElement(place, field, (i) => check(`optionalRecordIn(${value}, ${i})`, `${path}[\${${i}}]`));
    }
    case 'multiple':
      // WHOLE_SIZE is Infinity, whose remainder is NaN.
      return `if (${value} % ${rule.of} > 0) refuseNumber(\`${path}\`, ${value}, 'a multiple of ${rule.of}', ${id});`;
    case 'positive':
      return `if (${value} === 0) refuseNumber(\`${path}\`, 0, 'above 0', ${id});`;
    case 'valueNeedsFeature': {
      const { code, name } = rule.value;
      const [test, use] = {
        is: [`${value} === ${code}`, `is ${name}`],
        isNot: [`${value} !== ${code}`, name === 'false' ? 'is true' : `is not ${name}`],
        has: [`(${value} & ${code}) !== 0`, `has ${name}`],
      }[rule.comparison];
      return `if (${test}) needFeature('${rule.feature}', \`${path}\`, '${use}', ${id});`;
    }
  }
}

export class StatedChecks {
  readonly #api: Api;
  /** The rules that some command checks. */
  readonly reached = new Set<string>();

  constructor(api: Api) {
    this.#api = api;
  }

  /** Only a device has the features and the `safety` that these need. */
  of(command: Command): string[] {
    if (!/^(Device|Queue|CommandBuffer)$/.test(command.owner?.name ?? '') || command.destroys) return [];
    return this.#at({ owner: command, base: 'frame', path: '', depth: 0 });
  }

  #at(place: Place): string[] {
    const rules = this.#api.statedRules.get(place.owner.cName) ?? [];
    for (const { id } of rules) this.reached.add(id);
    // Vulkan may ignore a conditional member, and with it all that it leads to.
    const inner = place.owner.fields.flatMap((field) => (field.conditional ? [] : this.#within(place, field)));
    return [...rules.map((rule) => checkOf(place, rule)), ...inner];
  }

  /** The checks of a struct at the place that `find` gives, which may be 0. */
  #behind(place: Place, owner: StructType, find: string, path: string, isChained = false): string[] {
    const base = `struct${place.depth}`;
    const checks = owner.isUnion ? [] : this.#at({ owner, base, path, depth: place.depth + 1, isChained });
    return checks.length === 0 ? [] : [`{\nconst ${base} = ${find};\nif (${base} !== 0) {\n${checks.join('\n')}\n}\n}`];
  }

  #chain(place: Place): string[] {
    const extenders = this.#api.structs.filter(
      ({ parents, isInput }) => isInput && parents.includes(place.owner.cName),
    );
    const checks = (place.isChained ? [] : extenders).flatMap((each) =>
      this.#behind(place, each, `findInChain(${place.base}, ${each.sType})`, `${place.path}next.${each.name}.`, true),
    );
    return checks.length === 0 ? [] : [`if (hasChain(${place.base})) {\n${checks.join('\n')}\n}`];
  }

  #within(place: Place, field: Field): string[] {
    const { shape } = field;
    if (shape.kind === 'next') return this.#chain(place);
    if (!('type' in shape) || shape.type?.kind !== 'struct' || shape.type.type.isUnion) return [];
    const [owner, at, path] = [shape.type.type, plus(place.base, field.offset), `${place.path}${field.name}`];
    if (shape.kind === 'value') return this.#at({ owner, base: at, path: `${path}.`, depth: place.depth });
    if (shape.kind === 'pointer') return this.#behind(place, owner, `follow(${at})`, `${path}.`);
    if (shape.kind !== 'array' || shape.inner || field.pointers !== 1) return [];
    const [index, base] = [`index${place.depth}`, `element${place.depth}`];
    const checks = this.#at({ owner, base, path: `${path}[\${${index}}].`, depth: place.depth + 1 });
    if (checks.length === 0) return [];
    const element = `const ${base} = follow(${at}) + ${index} * ${sizeOf(shape.type)};`;
    const readsElement = checks.some((check) => check.includes(base));
    const loop = forEachElement(place, field, () => [...(readsElement ? [element] : []), ...checks].join('\n'));
    return [field.optional ? `if (follow(${at}) !== 0) {\n${loop}\n}` : loop];
  }
}
