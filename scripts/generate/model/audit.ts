import { EXCLUSIONS, EXTENSION_FEATURES, FEATURE_NEEDS, OTHER_DEVICE_RULES } from '../device-rules.js';
import { NEVER_NULL, NULL_CONDITIONS, OTHER_CHAINS, OTHER_NULL_CONDITIONS, REQUIRED_CHAINS } from '../prose.js';
import { mayBeZero, mayOmit, type Owner } from './presence.js';
import { chainedStructs, demandsChain, mayBeNull, nullOnlyIfEnabled, type Mention, type Rule } from './sentences.js';
import type { Api, Field, StructType } from './types.js';

const DEVICE_ROWS = [...Object.keys({ ...FEATURE_NEEDS, ...EXTENSION_FEATURES, ...EXCLUSIONS }), ...OTHER_DEVICE_RULES];
const NULL_ROWS = [...Object.keys(NULL_CONDITIONS), ...OTHER_NULL_CONDITIONS];

interface Target {
  readonly key: string;
  readonly acceptsNull: boolean;
}

/** Holds the sentences of a registry against what the model accepts, and against the tables. */
class Audit {
  readonly #owners: Map<string, Owner>;
  readonly #structs: Map<string, StructType>;

  constructor({ structs, commands }: Api) {
    const byAnyName = <T extends Api['structs' | 'commands'][number]>(items: readonly T[]): [string, T][] =>
      items.flatMap((item) => [item, ...item.aliases].map(({ cName }): [string, T] => [cName, item]));
    this.#structs = new Map(byAnyName(structs));
    this.#owners = new Map<string, Owner>([...this.#structs, ...byAnyName(commands)]);
  }

  /** A path that leads nowhere is some other phrase, or belongs to a part of the API that is left out. */
  #resolve(start: string, { path, isHandle }: Mention): Target[] {
    const [first, members] = path.includes('::') ? path.split('::') : [start, path];
    let owner = this.#owners.get(first);
    let field: Field | undefined;
    for (const name of members.split(/->|\./)) {
      if (field) owner = this.#owners.get(field.typeName);
      field = owner?.fields.find(({ cName }) => cName === name);
      if (!field) return [];
    }
    if (!owner || !field) return [];
    const { shape } = field;
    if (isHandle && shape.kind === 'array' && shape.type.kind !== 'handle') return [];
    // These two may be left out, but then they are zeros that the encoder goes on to check.
    const needsMark = owner.isUnion === true || shape.kind === 'objectHandle';
    const asWhole = needsMark ? mayBeZero(owner, field) : mayOmit(owner, field);
    const acceptsNull = isHandle && shape.kind === 'array' ? field.optionalElements : asWhole;
    return [{ key: `${owner.cName}.${field.cName}`, acceptsNull }];
  }

  #nulls({ id, owner, text }: Rule): string[] {
    const resolve = (mention: Mention): Target[] => this.#resolve(owner, mention);
    const refused = mayBeNull(text)
      .flatMap(resolve)
      .filter(({ key, acceptsNull }) => !acceptsNull && !NEVER_NULL.includes(key));
    const unchecked = nullOnlyIfEnabled(text)
      .flatMap(resolve)
      .filter(({ acceptsNull }) => acceptsNull && !NULL_ROWS.includes(id));
    return [
      ...refused.map(({ key }) => `lets ${key} be null`),
      ...unchecked.map(({ key }) => `lets ${key} be null only with a feature or an extension`),
    ];
  }

  #chains({ id, owner, text }: Rule): string[] {
    const struct = this.#structs.get(owner);
    // A struct that is chained shares the chain of its parent.
    const heads = struct ? [struct.cName, ...struct.parents] : [];
    const strangers = (struct && !OTHER_CHAINS.includes(id) ? chainedStructs(text) : []).filter(
      (name) => this.#structs.get(name)?.parents.some((parent) => heads.includes(parent)) === false,
    );
    return [
      ...strangers.map((name) => `puts ${name} in the chain of ${owner}`),
      ...(demandsChain(text) && !(id in REQUIRED_CHAINS) ? ['demands a chain'] : []),
    ];
  }

  #devices({ id, owner }: Rule): string[] {
    const isFeatures =
      owner === 'VkPhysicalDeviceFeatures' || this.#structs.get(owner)?.parents.includes('VkPhysicalDeviceFeatures2');
    const isAboutDevices = isFeatures || owner === 'VkDeviceCreateInfo' || owner === 'vkCreateDevice';
    return isAboutDevices && !DEVICE_ROWS.includes(id) ? ['limits what a device may be created with'] : [];
  }

  problems(rule: Rule): string[] {
    if (!this.#owners.has(rule.owner)) return [];
    return [...this.#nulls(rule), ...this.#chains(rule), ...this.#devices(rule)].map(
      (what) => `VUID-${rule.id} ${what}`,
    );
  }
}

/** Throws if a numbered rule has a form that needs a row and has none, or if a row's rule is gone. */
export function auditRules(api: Api, rules: readonly Rule[]): void {
  const [audit, ids] = [new Audit(api), new Set(rules.map(({ id }) => id))];
  const rows = [...DEVICE_ROWS, ...NULL_ROWS, ...OTHER_CHAINS, ...Object.keys(REQUIRED_CHAINS)];
  const problems = [
    ...rules.flatMap((rule) => audit.problems(rule)),
    ...rows.filter((id) => !ids.has(id)).map((id) => `VUID-${id} has a row, but is no longer a rule`),
  ];
  if (problems.length === 0) return;
  const advice = 'Read each rule, and mend the rows of scripts/generate/prose.ts or device-rules.ts';
  throw new Error(`validusage.json says what the generator's tables do not. ${advice}:\n${problems.join('\n')}`);
}
