import { quote } from '../runtime/describe.js';
import { Fault, locate, typeFault } from '../runtime/fault.js';
import { checkStruct } from '../runtime/values/structs.js';

export type Defines = Readonly<Record<string, string | number | bigint | boolean | null | undefined>>;

const PATH = 'options.defines';
/** A name, perhaps with parameters. GLSL reserves those that start with `GL_`. */
const MACRO = /^(?!GL_|defined\b)[A-Za-z_]\w*(\( *([A-Za-z_]\w*( *, *[A-Za-z_]\w*)*)? *\))?$/;

function replacementFor(value: unknown, path: string): string {
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (typeof value === 'bigint' || Number.isFinite(value)) return String(value);
  if (typeof value !== 'string') throw typeFault('a string, a finite number or a boolean', value, path);
  // Any of these would carry the value over into the shader's own text.
  if (/[\r\n\0]|\/\*|\\\s*$/.test(value))
    throw new Fault('type', `is ${quote(value)}, but must be one line, with no /* and no final backslash`, path);
  return value;
}

/** The `#define` lines. They go into the text, so no name or value ever reaches a compiler's command line. */
export function defineLines(defines: unknown): string[] {
  if (defines === undefined) return [];
  try {
    checkStruct(defines, 'names and their values');
  } catch (error) {
    throw locate(error, PATH);
  }
  return Object.entries(defines as Defines).flatMap(([name, value]) => {
    if (!MACRO.test(name))
      throw new Fault('type', `has ${quote(name)}, which cannot name a macro. Use letters, digits and _`, PATH);
    return value === undefined || value === null ? [] : `#define ${name} ${replacementFor(value, `${PATH}.${name}`)}`;
  });
}
