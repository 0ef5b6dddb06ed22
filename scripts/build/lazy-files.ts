// A lazy file is a function of what the files before it share. Were it to require the library, it would get a second
// copy once the module cache has been cleared.
import { readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import type { Plugin } from 'rolldown';
import { CHAIN_TIERS, COMMAND_TIERS } from '../generate/tiers.js';
import { inProject } from '../support/paths.js';
import { bundle } from './bundler.js';

/** Generated modules that become a file each. They export only plain getters. */
export const LAZY_MODULES: readonly string[] = [
  ...COMMAND_TIERS.map((tier) => `${tier}-bodies`),
  ...CHAIN_TIERS.map((tier) => `${tier}-chain-codecs`),
  'chain-rows',
  'plain-encoders',
  'fault-rows',
  'formats',
  'capabilities',
  'spirv-capabilities',
  'chain-checks',
  'stated-messages',
  'drawn-states',
  'portable-profile',
];

/** These have no state, so each file takes its own copy of what it uses, and constants are written in place. */
const COPIED =
  /generated[\\/](enums|constants|ids|readers|encoders|decoders|enum-checks|stated-checks|small-tables|calls)\.ts$|spirv[\\/]codes\.ts$/;

export function generatedPath(name: string): string {
  return inProject('lib/generated', `${name}.ts`);
}

/** What stands for a lazy module in the library. */
export function stubOf(module: string, entry: string): string {
  const names = [...readFileSync(generatedPath(module), 'utf8').matchAll(/^export function (\w+)/gm)].map(
    ([, name]) => name,
  );
  const getters = names.map(
    (name) => `let ${name}Value;\nexport const ${name} = () => (${name}Value ??= load().${name}());`,
  );
  return `import { rest } from ${JSON.stringify(entry)};
    let loaded;\nconst load = () => (loaded ??= require('./${module}.cjs')(rest()));\n${getters.join('\n')}`;
}

/** Modules that a public class imports, but calls seldom or for long. So they, and all that they import, can wait. */
export const DEFERRED_MODULES: readonly string[] = [
  'objects/resources/memory/transfer',
  'toolkit/jobs/job-recorder',
  'toolkit/jobs/run-options',
  'toolkit/jobs/sequence',
  'toolkit/jobs/staging',
  'toolkit/jobs/transfers',
  'toolkit/recording/barriers',
].map((name) => inProject('lib', `${name}.ts`));

/** What stands for a deferred module in the library. Its classes can be constructed, and no more. */
export function forwardersTo(module: string, entry: string, shared: Shared): string {
  const forwarders = [...readFileSync(module, 'utf8').matchAll(/^export (?:async )?(function|class) (\w+)/gm)].map(
    ([, kind, name]) =>
      `export function ${name}(...args) { return ${kind === 'class' ? 'new ' : ''}(rest().${shared.keyFor(module, name)})(...args); }`,
  );
  return `import { rest } from ${JSON.stringify(entry)};\n${forwarders.join('\n')}`;
}

/** The exports that lazy files take from other files, by the key that they take each under. */
export class Shared {
  readonly #needs = new Map<string, { module: string; name: string }>();

  keyFor(module: string, name: string): string {
    // The same name can be in several modules.
    const key = `${name}_${relative(inProject('lib'), module).replace(/\.ts$/, '').replace(/\W/g, '_')}`;
    this.#needs.set(key, { module, name });
    return key;
  }

  /** Code that declares `shared`, with what is needed of some modules. */
  declaration(isOwn: (module: string) => boolean): string {
    const own = [...this.#needs].filter(([, { module }]) => isOwn(module)).toSorted(([a], [b]) => (a < b ? -1 : 1));
    const imports = own.map(
      ([key, { module, name }]) => `import { ${name} as ${key} } from ${JSON.stringify(module)};`,
    );
    return `${imports.join('\n')}\nconst shared = { ${own.map(([key]) => key).join(', ')} };`;
  }
}

export function bundleLazily(
  input: string,
  name: string,
  shared: Shared,
  isElsewhere: (module: string) => boolean,
  plugins: Plugin[] = [],
): Promise<void> {
  const modules: string[] = [];
  const takeShared: Plugin = {
    name: 'take-shared',
    resolveId(id, importer) {
      const module = importer && id.startsWith('.') ? join(dirname(importer), id.replace(/\.js$/, '.ts')) : id;
      if (!module.startsWith(inProject('lib')) || module === input || COPIED.test(module) || !isElsewhere(module))
        return null;
      if (!modules.includes(module)) modules.push(module);
      return { id: `shared:${modules.indexOf(module)}`, external: true, moduleSideEffects: false };
    },
    // Its imports become constants, which V8 compiles into the code that uses them.
    renderChunk(code) {
      const body = code
        .replace(/^import (?:\{([^}]*)\} from )?"shared:(\d+)";/gm, (_, names: string | undefined, index: string) => {
          const pairs = (names?.split(',') ?? []).map((each) => each.trim().split(' as '));
          return `const { ${pairs.map(([own, local = own]) => `${shared.keyFor(modules[Number(index)], own)}: ${local}`).join(', ')} } = library;`;
        })
        .replace(
          /^export (\{[^}]*\});/m,
          (_, names: string) => `return ${names.replace(/(\S+) as (\w+)/g, '$2: $1')};`,
        );
      if (/^(import|export)\b/m.test(body))
        throw new Error(`${name} has an import or export that a function cannot have.`);
      // The parentheses have V8 compile the function in one pass.
      return `'use strict';\nmodule.exports = (function (library) {\n${body}\n});\n`;
    },
  };
  return bundle(input, name, 'esm', [...plugins, takeShared]);
}
