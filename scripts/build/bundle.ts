import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { inProject } from '../support/paths.js';
import { capture, npmTool } from '../support/run.js';
import { filesBelow, whenChanged } from '../support/stamp.js';
import { writeToDist } from './bundler.js';
import { writeCode } from './code.js';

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
  writeToDist('types/package.json', '{ "type": "commonjs" }\n');
  writeToDist('index.d.mts', "export * from './types/index.js';\n");
}

export async function buildBundle(): Promise<void> {
  const inputs = ['lib', 'scripts/build', 'tsconfig.types.json', 'tsconfig.json'].map((path) => inProject(path));
  await whenChanged(inProject('dist/.stamp'), inputs, async () => {
    console.log('Building dist/');
    rmSync(inProject('dist'), { recursive: true, force: true });
    await writeCode();
    writeTypes();
  });
}
