import { writeFileSync } from 'node:fs';
import { build, type Plugin } from 'rolldown';
import { inProject } from '../support/paths.js';
import { nestLoops } from './nest-loops.js';

export function writeToDist(name: string, content: string): void {
  writeFileSync(inProject('dist', name), content);
}

/** Node 18.15 has no `Symbol.dispose`. Where it is missing, `using` as esbuild and Babel compile it has this key. */
const disposeOnAnyNode: Plugin = {
  name: 'dispose-on-any-node',
  renderChunk: (code) => code.replaceAll('[Symbol.dispose]', '[Symbol.dispose ?? Symbol.for("Symbol.dispose")]'),
};

/** Only an error needs it. */
const distanceOnFirstUse: Plugin = {
  name: 'distance-on-first-use',
  renderChunk: (code) =>
    code
      .replace(/^let fastest_levenshtein = .*\n/m, '')
      .replaceAll('fastest_levenshtein.', 'require("fastest-levenshtein").'),
};

export async function bundle(input: string, name: string, format: 'cjs' | 'esm', plugins: Plugin[]): Promise<void> {
  await build({
    input,
    platform: 'node',
    external: ['fastest-levenshtein', /\.(cjs|json)$/],
    makeAbsoluteExternalsRelative: false,
    // The bundler declares classes with `var`, and V8 then cannot treat them as constants in `new` and `instanceof`.
    plugins: [
      ...plugins,
      disposeOnAnyNode,
      distanceOnFirstUse,
      { name: 'constant-classes', renderChunk: (code) => code.replace(/^var (?=[\w$]+ = class\b)/gm, 'const ') },
      { name: 'nest-loops', renderChunk: nestLoops },
    ],
    transform: { target: 'node18.15' },
    optimization: { inlineConst: { mode: 'all' } },
    logLevel: 'warn',
    output: { file: inProject('dist', name), format, strict: true, comments: false, keepNames: true },
  });
}

/** Gives these modules this source, whether or not they are files. */
export function virtual(sources: ReadonlyMap<string, string>): Plugin {
  return { name: 'virtual', resolveId: (id) => (sources.has(id) ? id : null), load: (id) => sources.get(id) ?? null };
}
