import { at, attribute, cText, textAt, Unsupported, type Element } from '../xml.js';
import { enumerantName, typeItem } from './names.js';
import type { AddedEnum, Registry } from './registry.js';
import type { Constant, Enumerant, EnumType } from './types.js';

const FIRST_EXTENSION_VALUE = 1_000_000_000n;
const VALUES_FOR_EACH_EXTENSION = 1000n;

function packVersion(parts: readonly (number | string)[]): bigint {
  const [major, minor, patch] = parts.map(BigInt);
  return (major << 22n) | (minor << 12n) | patch;
}

/** The value of every `<enum>` and version macro, by C name. */
export class Values {
  readonly #definitions = new Map<string, AddedEnum>();
  readonly #registry: Registry;

  constructor(registry: Registry) {
    this.#registry = registry;
    const inGroups = [...registry.enumGroups.values()].flatMap((group) => at(group, 'enum'));
    const all = [...inGroups.map((element) => ({ element, extensionNumber: undefined })), ...registry.addedEnums];
    for (const definition of all) {
      const name = attribute(definition.element, 'name') as string;
      if (!this.#definitions.has(name)) this.#definitions.set(name, definition);
    }
  }

  of(name: string): Constant['value'] {
    const definition = this.#definitions.get(name);
    if (!definition) return this.#macro(name);
    const read = (key: string): string | undefined => attribute(definition.element, key);
    const [alias, bit, offset] = [read('alias'), read('bitpos'), read('offset')];
    if (alias) return this.of(alias);
    if (bit) return 1n << BigInt(bit);
    if (offset === undefined) return this.#literal(name, read('value') ?? '');
    const extension = BigInt(read('extnumber') ?? definition.extensionNumber ?? '');
    const value = FIRST_EXTENSION_VALUE + (extension - 1n) * VALUES_FOR_EACH_EXTENSION + BigInt(offset);
    return read('dir') === '-' ? -value : value;
  }

  has(name: string): boolean {
    return this.#definitions.has(name);
  }

  integer(nameOrDigits: string): bigint {
    const value = /^\d+$/.test(nameOrDigits) ? BigInt(nameOrDigits) : this.of(nameOrDigits);
    if (typeof value !== 'bigint') throw new Unsupported(nameOrDigits, 'is used as an integer, but is not one');
    return value;
  }

  #literal(name: string, text: string): Constant['value'] {
    if (/^(-?\d+|0x[\dA-F]+)(U|ULL)?$/i.test(text)) return BigInt(text.replace(/U(LL)?$/i, ''));
    if (/^\d+\.\d+f$/i.test(text)) return parseFloat(text);
    if (/^".*"$/.test(text)) return text.slice(1, -1);
    if (/^VK_\w+$/.test(text)) return this.of(text);
    const complement = /^\(~(\d+)U(LL)?\)$/.exec(text);
    if (complement) return BigInt.asUintN(complement[2] ? 64 : 32, ~BigInt(complement[1]));
    throw new Unsupported(name, `has the value '${text}'`);
  }

  #macro(name: string): bigint {
    const element = this.#registry.types.get(name);
    const body = element ? cText(element).split(`#define ${name}`)[1] : '';
    const version = /^ VK_MAKE_(?:API|VIDEO_STD)_VERSION ?\((?:0, (?=.*,.*,))?(\w+), (\w+), (\w+)\)/.exec(body);
    if (version) return packVersion(version.slice(1).map((part) => String(this.integer(part))));
    if (/^ \d+$/.test(body)) return BigInt(body);
    throw new Unsupported(name, 'has no value that the generator can read');
  }
}

export function readConstants(registry: Registry, values: Values): Constant[] {
  const macros = [...registry.types.keys()].filter((name) => /^VK_(API_VERSION_\d|HEADER_VERSION)/.test(name));
  const general = at(registry.enumGroups.get('API Constants') as Element, 'enum');
  const added = registry.addedEnums.map(({ element }) => element).filter((element) => !element.hasAttribute('extends'));
  const names = [...general, ...added].map((element) => attribute(element, 'name') as string);
  return [...new Set([...macros, ...names])]
    .filter((cName) => registry.isWanted(cName))
    .map((cName) => ({
      cName,
      name: cName.replace(/^VK_/, ''),
      providers: registry.providersOf(cName),
      value: values.of(cName),
    }));
}

function readEnumerants(registry: Registry, values: Values, group: string | undefined, isFlag: boolean): Enumerant[] {
  if (group === undefined) return [];
  const own = registry.enumGroups.get(group);
  const added = registry.addedEnums
    .map(({ element }) => element)
    .filter((element) => registry.canonical(attribute(element, 'extends') ?? '') === group);
  const byName = new Map<string, Enumerant>();
  for (const element of [...(own ? at(own, 'enum') : []), ...added]) {
    const cName = attribute(element, 'name') as string;
    const name = enumerantName(cName, group, isFlag, registry.vendors);
    const providers = registry.providersOf(registry.requirements.has(cName) ? cName : group);
    const enumerant = { cName, name, providers, value: values.integer(cName), isAlias: element.hasAttribute('alias') };
    const earlier = byName.get(name);
    if (earlier && earlier.value !== enumerant.value) throw new Unsupported(cName, `has the name of ${earlier.cName}`);
    if (!earlier || (earlier.isAlias && !enumerant.isAlias)) byName.set(name, enumerant);
  }
  return [...byName.values()];
}

/** Enums and flags by C name. A `FlagBits` name leads to its `Flags` type. */
export function readEnums(registry: Registry, values: Values): Map<string, EnumType> {
  const enums = new Map<string, EnumType>();
  for (const [cName, element] of registry.types) {
    const category = attribute(element, 'category');
    const isFlag = category === 'bitmask';
    if (element.hasAttribute('alias') || !(isFlag || (category === 'enum' && !cName.includes('FlagBits')))) continue;
    const bitsName = cName.replace('Flags', 'FlagBits');
    const bits =
      attribute(element, 'bitvalues') ??
      attribute(element, 'requires') ??
      (registry.types.has(bitsName) ? bitsName : undefined);
    if (![cName, bits ?? '', ...registry.aliasesOf(cName)].some((name) => registry.isWanted(name))) continue;
    const type: EnumType = {
      ...typeItem(registry, cName),
      kind: isFlag ? 'flags' : 'enum',
      is64: textAt(element, 'type') === 'VkFlags64',
      values: readEnumerants(registry, values, isFlag ? bits : cName, isFlag),
      aliases: registry.aliasesOf(cName).map((alias) => typeItem(registry, alias)),
    };
    enums.set(cName, type);
    if (isFlag && bits) enums.set(bits, type);
  }
  return enums;
}
