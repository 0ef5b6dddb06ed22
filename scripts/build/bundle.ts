import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'rolldown';
import { inProject } from '../support/paths.js';
import { capture, npmTool } from '../support/run.js';
import { filesBelow, whenChanged } from '../support/stamp.js';

function write(name: string, content: string): void {
  writeFileSync(inProject('dist', name), content);
}

/** One copy of the library as CommonJS, so that `import` and `require` share its classes. */
async function writeCode(): Promise<void> {
  await build({
    input: { library: inProject('lib/index.ts'), command: inProject('lib/cli/main.ts') },
    platform: 'node',
    external: [/^node-gyp-build/, 'fastest-levenshtein'],
    transform: { target: 'node20' },
    logLevel: 'warn',
    output: {
      dir: inProject('dist'),
      format: 'cjs',
      strict: true,
      entryFileNames: '[name].cjs',
      chunkFileNames: 'core.cjs',
      comments: false,
      keepNames: true,
      minifyInternalExports: false,
    },
  });
  const names = Object.keys(createRequire(import.meta.url)(inProject('dist/library.cjs')) as object);
  // Written so that Node does not take it for a re-export, which would have it scan the whole library for names.
  write('index.cjs', "'use strict';\nconst library = require('./library.cjs');\nmodule.exports = { ...library };\n");
  write(
    'index.mjs',
    `import library from './index.cjs';\n\nexport const {\n${names.map((name) => `  ${name},\n`).join('')}} = library;\n`,
  );
  write(
    'cli.cjs',
    `#!/usr/bin/env node
require('./command.cjs')
  .runCommand(process.argv.slice(2), require('../package.json').version)
  .then((code) => (process.exitCode = code));\n`,
  );
  chmodSync(inProject('dist/cli.cjs'), 0o755);
}

function writeTypes(): void {
  capture(process.execPath, [npmTool('typescript', 'tsc'), '-p', 'tsconfig.types.json']);
  const entry = inProject('dist/types/index.d.ts');
  const references = '/// <reference lib="es2022" />\n/// <reference lib="esnext.disposable" />\n';
  writeFileSync(entry, references + readFileSync(entry, 'utf8').replace(/^import '.*\n/gm, ''));
  // Only what the entry leads to is shipped: the encoders' declarations alone are half a megabyte.
  const used = new Set([entry]);
  for (const file of used) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/(?:from |import\()['"](\.[^'"]*)\.js['"]/g))
      used.add(join(dirname(file), `${path}.d.ts`));
  }
  for (const file of filesBelow(inProject('dist/types'))) if (!used.has(file)) rmSync(file);
  write('types/package.json', '{ "type": "commonjs" }\n');
  write('index.d.mts', "export * from './types/index.js';\n");
}

export async function buildBundle(): Promise<void> {
  const inputs = ['lib', 'scripts/build/bundle.ts', 'tsconfig.types.json', 'tsconfig.json'].map((path) =>
    inProject(path),
  );
  await whenChanged(inProject('dist/.stamp'), inputs, async () => {
    console.log('Building dist/');
    rmSync(inProject('dist'), { recursive: true, force: true });
    await writeCode();
    writeTypes();
  });
}
