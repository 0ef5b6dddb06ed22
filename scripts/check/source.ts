// The linter, the formatters, the type checker, and the C++ build with warnings as errors.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { buildSanitizedAddon } from '../build/addon.js';
import { aptInstall, usesApt } from '../setup/debian.js';
import { inCache, inProject } from '../support/paths.js';
import { capture, main, npmTool, run } from '../support/run.js';
import { electronPackage } from './electron-package.js';

function tool(name: string, command: string, ...args: string[]): void {
  console.log(`${command} ${args.join(' ')}`);
  run(process.execPath, [npmTool(name, command), ...args]);
}

/** The Electron example, against Electron's own declarations. */
function checkElectronExample(): void {
  const folder = inCache('electron-types');
  const electron = electronPackage();
  const compilerOptions = {
    noEmit: true,
    rootDir: inProject(),
    typeRoots: [inProject('node_modules/@types'), dirname(electron)],
    paths: { electron: [join(electron, 'electron.d.ts')], 'vulkan-napi': [inProject('dist/index.d.mts')] },
  };
  mkdirSync(folder, { recursive: true });
  writeFileSync(
    `${folder}/tsconfig.json`,
    JSON.stringify({ extends: inProject('examples/electron/tsconfig.json'), compilerOptions }),
  );
  tool('typescript', 'tsc', '-p', folder);
}

await main(async () => {
  if (usesApt()) aptInstall(['clang-format']);
  const isFixing = process.argv.includes('--fix');
  tool('prettier', 'prettier', isFixing ? '--write' : '--check', '--log-level=warn', '.');
  const native = capture('git', [
    'ls-files',
    '--cached',
    '--others',
    '--exclude-standard',
    '*.c',
    '*.cc',
    '*.h',
    ':!*/generated/*',
  ])
    .trim()
    .split('\n');
  run('clang-format', [...(isFixing ? ['-i'] : ['--dry-run', '--Werror']), ...native]);
  tool('oxlint', 'oxlint', '--deny-warnings', '--report-unused-disable-directives');
  tool('typescript', 'tsc');
  tool('typescript', 'tsc', '-p', 'tsconfig.node18.json');
  checkElectronExample();
  await buildSanitizedAddon();
});
