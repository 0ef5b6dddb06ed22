import type { Plugin } from 'rolldown';
import { writeToDist } from './bundler.js';

function isConstant(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
}

function isEnum(value: unknown): value is Record<string, number | string> {
  return typeof value === 'object' && value !== null && Object.values(value).every(isConstant);
}

function textOf(members: object): string {
  return JSON.stringify(Object.fromEntries(Object.entries(members).filter(([, value]) => typeof value === 'number')));
}

/** Has a file with `READ_VALUES` make its own copies of enums from JSON too. */
export function enumsFromText(library: Record<string, unknown>): Plugin {
  const declaration = (_: string, name: string): string =>
    `const ${name} = makeEnum('${textOf(library[name] as object)}');`;
  return {
    name: 'enums-from-text',
    renderChunk: (code) =>
      code.replace(/^let (\w+) = (?:\/\*.*\*\/ )?function\(\1\) \{$[^]*?^\}\(\{\}\);/gm, declaration),
  };
}

/** Writes the constants and enums to values.json, which V8 reads many times faster than code. Returns the other names. */
export function writeValues(library: object): string[] {
  const constants: Record<string, unknown> = {};
  const enums = new Map<object, string[]>();
  const code: string[] = [];
  for (const [name, value] of Object.entries(library) as [string, unknown][]) {
    if (isConstant(value)) constants[name] = value;
    else if (isEnum(value)) enums.set(value, [...(enums.get(value) ?? []), name]);
    else code.push(name);
  }
  const rows = [...enums].map(([members, names]) => [names, textOf(members)]);
  writeToDist('values.json', JSON.stringify({ constants, enums: rows }));
  return code;
}

/** Code that declares `values`, with all that values.json has. An enum is made when one of its names is first read. */
export const READ_VALUES = `const { constants: values, enums } = require('./values.json');
  function makeEnum(text) {
    const members = JSON.parse(text);
    for (const key of Object.keys(members)) members[members[key]] = key;
    return members;
  }
  for (const [names, text] of enums) {
    let members;
    for (const name of names) {
      const set = (value) => Reflect.defineProperty(values, name, { value, writable: true });
      const get = () => (set((members ??= makeEnum(text))), members);
      Object.defineProperty(values, name, { get, set, enumerable: true, configurable: true });
    }
  }`;
