import { chmodSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { build, type Plugin } from 'rolldown';
import { inProject } from '../support/paths.js';

// The package is one copy of the library as CommonJS, so that `import` and `require` share its classes.
// Two things keep its import short. Enums and constants are shipped as JSON, which V8 reads many times faster than
// the code that TypeScript makes of them. And generated modules that not every program needs load on first use.

/** Each becomes a file of its own, with a copy of the encoders that it uses. They export only plain getters. */
const LAZY_MODULES = [
  'core-bodies',
  'extension-bodies',
  'lazy-tables',
  'fault-rows',
  'formats',
  'capabilities',
  'spirv-capabilities',
];
const LAZY_SOURCES = [...LAZY_MODULES, 'encoders', 'decoders', 'enum-checks'];
const ENTRY = inProject('lib/entry.js');

export function writeToDist(name: string, content: string): void {
  writeFileSync(inProject('dist', name), content);
}

function generatedSource(name: string): string {
  return readFileSync(inProject('lib/generated', `${name}.ts`), 'utf8');
}

/** Node 18.15 has no `Symbol.dispose`. Where it is missing, `using` as esbuild and Babel compile it has this key. */
const disposeOnAnyNode: Plugin = {
  name: 'dispose-on-any-node',
  renderChunk: (code) => code.replaceAll('[Symbol.dispose]', '[Symbol.dispose ?? Symbol.for("Symbol.dispose")]'),
};

async function bundle(input: string, name: string, format: 'cjs' | 'esm', plugin: Plugin): Promise<void> {
  await build({
    input,
    platform: 'node',
    external: ['fastest-levenshtein', /\.(cjs|json)$/],
    makeAbsoluteExternalsRelative: false,
    // The bundler declares classes with `var`, and V8 then cannot treat them as constants in `new` and `instanceof`.
    plugins: [
      plugin,
      disposeOnAnyNode,
      { name: 'constant-classes', renderChunk: (code) => code.replace(/^var (?=[\w$]+ = class\b)/gm, 'const ') },
    ],
    transform: { target: 'node18.15' },
    optimization: { inlineConst: { mode: 'all' } },
    logLevel: 'warn',
    output: { file: inProject('dist', name), format, strict: true, comments: false, keepNames: true },
  });
}

function isConstant(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
}

function isEnum(value: unknown): value is Record<string, number | string> {
  return typeof value === 'object' && value !== null && Object.values(value).every(isConstant);
}

/** Writes values.json, and returns the entry of library.cjs: the API, the command, and what lazy files share. */
function prepareEntry(library: object): string {
  const constants: Record<string, unknown> = {};
  const enums = new Map<object, string[]>();
  const code: string[] = [];
  for (const [name, value] of Object.entries(library) as [string, unknown][]) {
    if (isConstant(value)) constants[name] = value;
    else if (isEnum(value)) enums.set(value, [...(enums.get(value) ?? []), name]);
    else code.push(name);
  }
  const rows = [...enums].map(([members, names]) => [
    names,
    Object.fromEntries(Object.entries(members).filter(([, value]) => typeof value === 'number')),
  ]);
  writeToDist('values.json', JSON.stringify({ constants, enums: rows }));
  const runtimeImports = LAZY_SOURCES.flatMap((name) => [
    ...generatedSource(name).matchAll(/^import \{([^}]*)\} from '\.(\.\/(?:runtime|objects)[^']*)'/gm),
  ]);
  const shared = new Map(
    runtimeImports.flatMap(([, names, path]) => (names.match(/\w+/g) ?? []).map((name) => [name, path])),
  );
  return `import { ${code.join(', ')} } from './index.js';
    export { runCommand } from './cli/main.js';
    ${[...shared].map(([name, path]) => `export { ${name} } from '${path}';`).join('\n')}
    const { constants, enums } = require('./values.json');
    export const publicApi = Object.assign(constants, { ${code.join(', ')} });
    for (const [names, members] of enums) {
      for (const key of Object.keys(members)) members[members[key]] = key;
      for (const name of names) publicApi[name] = members;
    }`;
}

function lazyStubs(id: string): string | null {
  const module = LAZY_MODULES.find((name) => id === inProject('lib/generated', `${name}.ts`));
  if (module === undefined) return null;
  const names = [...generatedSource(module).matchAll(/^export function (\w+)/gm)].map(([, name]) => name);
  const getters = names.map(
    (name) => `let ${name}Value;\nexport const ${name} = () => (${name}Value ??= load().${name}());`,
  );
  return `let loaded;\nconst load = () => (loaded ??= require('./${module}.cjs')(OWN_EXPORTS));\n${getters.join('\n')}`;
}

export async function writeCode(): Promise<void> {
  const library = await import('../../lib/index.js');
  mkdirSync(inProject('dist'), { recursive: true });
  await bundle(ENTRY, 'library.cjs', 'cjs', {
    name: 'entry',
    resolveId: (id) => (id === ENTRY ? id : null),
    load: (id) => (id === ENTRY ? prepareEntry(library) : lazyStubs(id)),
    renderChunk: (code) => code.replaceAll('OWN_EXPORTS', 'exports'),
  });
  // A lazy file is a function of the library that loads it. Were it to require the library, it would get a second
  // copy once the module cache has been cleared. The parentheses have V8 compile the function in one pass.
  const sharedRuntime: Plugin = {
    name: 'shared-runtime',
    resolveId: (id) => (/^\.\.\/(runtime|objects)\//.test(id) ? { id: './library.cjs', external: true } : null),
    // Its imports become constants, which V8 compiles into the code that uses them.
    renderChunk(code) {
      const body = code
        .replace(
          /^import (\{[^}]*\}) from .*/gm,
          (_, names: string) => `const ${names.replaceAll(' as ', ': ')} = library;`,
        )
        .replace(/^export (\{[^}]*\});/m, 'return $1;');
      return `'use strict';\nmodule.exports = (function (library) {\n${body}\n});\n`;
    },
  };
  await Promise.all(
    LAZY_MODULES.map((name) => bundle(inProject('lib/generated', `${name}.ts`), `${name}.cjs`, 'esm', sharedRuntime)),
  );
  // Node would take `module.exports = require(…)` for a re-export, and scan the whole library for names.
  writeToDist(
    'index.cjs',
    "'use strict';\nconst { publicApi } = require('./library.cjs');\nmodule.exports = publicApi;\n",
  );
  const names = Object.keys(library).map((name) => `  ${name},\n`);
  writeToDist('index.mjs', `import library from './index.cjs';\n\nexport const {\n${names.join('')}} = library;\n`);
  writeToDist(
    'cli.cjs',
    `#!/usr/bin/env node
require('./library.cjs')
  .runCommand(process.argv.slice(2), require('../package.json').version)
  .then((code) => (process.exitCode = code));\n`,
  );
  chmodSync(inProject('dist/cli.cjs'), 0o755);
}
