// The package is one copy of the library as CommonJS, so that `import` and `require` share its classes. To keep its
// import short, library.cjs has only the public classes and what they call often. rest.cjs has the other hand-written
// code, and loads with the first call of a function or a command.
import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { rolldown, type Plugin } from 'rolldown';
import { inProject } from '../support/paths.js';
import { bundle, virtual, writeToDist } from './bundler.js';
import { FREQUENT_METHODS, inlineCalls } from './inline/inline.js';
import {
  bundleLazily,
  DEFERRED_MODULES,
  forwardersTo,
  generatedPath,
  LAZY_MODULES,
  Shared,
  stubOf,
} from './lazy-files.js';
import { enumsFromText, READ_VALUES, writeValues, type ExportNames } from './values.js';

const [INDEX, ENTRY, REST] = ['index.ts', 'entry.js', 'rest.js'].map((name) => inProject('lib', name));

type Library = Record<string, unknown>;

/** The statements of index.ts that can wait: those that set up objects, and those that export only functions. */
function lazyStatements(index: string, library: Library): { statement: string; names: string[] }[] {
  const statements = [...index.matchAll(/^import '\.\/(?:objects|toolkit).*|^export \{([^}]*)\} from .*/gm)].map(
    ([statement, list = '']) => ({
      statement,
      names: list.match(/(?<!type )\b(?!type\b)\w+/g) ?? [],
    }),
  );
  return statements.filter(({ names }) =>
    names.every((name) => /^(async )?function/.test(String(library[name])) && !/apiVersion/i.test(name)),
  );
}

async function modulesOf(sources: ReadonlyMap<string, string>): Promise<Set<string>> {
  const modules = new Set<string>();
  const scan = await rolldown({
    input: INDEX,
    platform: 'node',
    external: [/\.cjs$/],
    plugins: [virtual(sources), { name: 'list', moduleParsed: ({ id }): void => void modules.add(id) }],
  });
  await scan.generate();
  return modules;
}

async function writeBundles(library: Library, names: ExportNames): Promise<void> {
  const index = readFileSync(INDEX, 'utf8');
  const lazy = lazyStatements(index, library);
  const lazyNames = lazy.flatMap((each) => each.names);
  const eagerNames = names.code.filter((name) => !lazyNames.includes(name));
  const shared = new Shared();
  const sources = new Map([
    [INDEX, lazy.reduce((text, { statement }) => text.replace(statement, ''), index)],
    [ENTRY, 'export function rest() {}'],
    ...LAZY_MODULES.map((name): [string, string] => [generatedPath(name), stubOf(name, ENTRY)]),
    ...DEFERRED_MODULES.map((path): [string, string] => [path, forwardersTo(path, ENTRY, shared)]),
  ]);
  const eager = new Set([...(await modulesOf(sources)), ...sources.keys()]);
  for (const path of DEFERRED_MODULES) eager.delete(path);
  const inlined = virtual(inlineCalls(FREQUENT_METHODS));
  await Promise.all(
    LAZY_MODULES.map((name) => bundleLazily(generatedPath(name), `${name}.cjs`, shared, () => true, [inlined])),
  );
  const givePublicApi: Plugin = {
    name: 'public-api',
    transform: (code) => code.replace("import * as vk from '../index.js';", 'const vk = library.publicApi;'),
  };
  const isOutsideCommand = (module: string): boolean => !module.startsWith(inProject('lib/cli'));
  await bundleLazily(inProject('lib/cli/main.ts'), 'command.cjs', shared, isOutsideCommand, [givePublicApi]);

  const rest = `${lazy.map(({ statement }) => statement.replace(/\btype \w+,?/g, '')).join('\n')}
    ${shared.declaration((module) => !eager.has(module))}
    export { shared };`;
  await bundleLazily(REST, 'rest.cjs', shared, (module) => eager.has(module), [
    virtual(new Map([[REST, rest]])),
    inlined,
    enumsFromText(library),
  ]);

  const stubs = lazyNames.map((name) => {
    const parameters = Array.from({ length: (library[name] as () => unknown).length }, (_, i) => `_${i}`);
    return `${name}: function (${parameters.join(', ')}) { return rest().${name}(...arguments); }`;
  });
  sources.set(
    ENTRY,
    `import { ${eagerNames.join(', ')} } from './index.js';
    ${shared.declaration((module) => eager.has(module))}
    let all;
    export function rest() {
      if (all !== undefined) return all;
      const { shared: more, ...functions } = require('./rest.cjs')(shared);
      return (all = Object.assign(shared, more, functions));
    }
    ${READ_VALUES}
    const code = { ${[...eagerNames, ...stubs].join(', ')} };
    export const parts = () => ({ ...wholeValues(), code });
    export const publicApi = () => Object.assign(lazyValues(), code);`,
  );
  await bundle(ENTRY, 'library.cjs', 'cjs', [virtual(sources), inlined, enumsFromText(library)]);
}

function esModuleOf({ constants, enums, code }: ExportNames): string {
  const taken = (names: readonly string[], from: string): string =>
    `export const {\n  ${names.join(',\n  ')},\n} = ${from};`;
  return [
    "import parts from './parts.cjs';",
    'const { enums } = parts;',
    taken(constants, 'parts.constants'),
    ...enums.flatMap((names, index) => names.map((name) => `export const ${name} = enums[${index}];`)),
    `${taken(code, 'parts.code')}\n`,
  ].join('\n');
}

export async function writeCode(): Promise<void> {
  const library = await import('../../lib/index.js');
  mkdirSync(inProject('dist'), { recursive: true });
  const names = writeValues(library);
  await writeBundles(library, names);
  // Node would take `module.exports = require(…)` for a re-export, and scan the whole library for names.
  const requiring = (name: string): string =>
    `'use strict';\nconst { ${name} } = require('./library.cjs');\nmodule.exports = ${name}();\n`;
  writeToDist('index.cjs', requiring('publicApi'));
  writeToDist('parts.cjs', requiring('parts'));
  writeToDist('index.mjs', esModuleOf(names));
  writeToDist(
    'cli.cjs',
    `#!/usr/bin/env node
const { rest } = require('./library.cjs');
require('./command.cjs')({ ...rest(), publicApi: require('./index.cjs') })
  .runCommand(process.argv.slice(2), require('../package.json').version)
  .then((code) => (process.exitCode = code));\n`,
  );
  chmodSync(inProject('dist/cli.cjs'), 0o755);
}
