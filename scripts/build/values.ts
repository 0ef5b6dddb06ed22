import type { Plugin } from 'rolldown';
import { writeToDist } from './bundler.js';

function isConstant(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
}

function isEnum(value: unknown): value is Record<string, number | string> {
  return typeof value === 'object' && value !== null && Object.values(value).every(isConstant);
}

function numbersOf(members: object): object {
  return Object.fromEntries(Object.entries(members).filter(([, value]) => typeof value === 'number'));
}

function textOf(members: object): string {
  return JSON.stringify(numbersOf(members));
}

const MAKE_ENUM = `function makeEnum(text) {
  const members = JSON.parse(text);
  for (const key of Object.keys(members)) members[members[key]] = key;
  return members;
}`;

/** Has a file make its own copies of enums from JSON too. */
export function enumsFromText(library: Record<string, unknown>): Plugin {
  const declaration = (_: string, name: string): string =>
    `const ${name} = makeEnum('${textOf(library[name] as object)}');`;
  return {
    name: 'enums-from-text',
    renderChunk: (code) =>
      `${code.replace(/^let (\w+) = (?:\/\*.*\*\/ )?function\(\1\) \{$[^]*?^\}\(\{\}\);/gm, declaration)}\n${MAKE_ENUM}`,
  };
}

export interface ExportNames {
  readonly constants: readonly string[];
  /** Each enum's name and aliases. */
  readonly enums: readonly (readonly string[])[];
  readonly code: readonly string[];
}

/**
 * Writes the constants and enums as JSON, which V8 reads many times faster than code. An ES module must make every
 * enum, so it reads them whole. `require` has their texts, and makes each when it is first read.
 */
export function writeValues(library: object): ExportNames {
  const constants: Record<string, unknown> = {};
  const enums = new Map<object, string[]>();
  const code: string[] = [];
  for (const [name, value] of Object.entries(library) as [string, unknown][]) {
    if (isConstant(value)) constants[name] = value;
    else if (isEnum(value)) enums.set(value, [...(enums.get(value) ?? []), name]);
    else code.push(name);
  }
  const texts = [...enums].map(([members, names]) => [names, textOf(members)]);
  writeToDist('values.json', JSON.stringify({ constants, enums: texts }));
  // Names come before negative numbers, as they do from `makeEnum`.
  const whole = [...enums.keys()].map((members) => ({ ...numbersOf(members), ...members }));
  writeToDist('whole-values.json', JSON.stringify({ constants, enums: whole }));
  return { constants: Object.keys(constants), enums: [...enums.values()], code };
}

/** Code that declares a reader for each of those files. Both give the same object for an enum. */
export const READ_VALUES = `const made = [];
  function wholeValues() {
    const { constants, enums } = require('./whole-values.json');
    return { constants, enums: enums.map((members, index) => (made[index] ??= members)) };
  }
  function lazyValues() {
    const { constants: values, enums } = require('./values.json');
    enums.forEach(([names, text], index) => {
      for (const name of names) {
        const set = (value) => Reflect.defineProperty(values, name, { value, writable: true });
        const get = () => (set((made[index] ??= makeEnum(text))), made[index]);
        Object.defineProperty(values, name, { get, set, enumerable: true, configurable: true });
      }
    });
    return values;
  }`;
