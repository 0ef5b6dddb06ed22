import { cpSync } from 'node:fs';
import { aptInstall, usesApt } from '../setup/debian.js';
import { installTestBeds } from '../setup/test-beds.js';
import { inCache, inProject } from '../support/paths.js';
import { npm, npmTool, run } from '../support/run.js';
import { whenChanged } from '../support/stamp.js';

/** Where the packages of test/packed/tools are installed. */
export const toolsFolder: string = inCache('packed-tools');

function installTools(): Promise<void> {
  const manifests = inProject('test/packed/tools');
  return whenChanged(`${toolsFolder}.stamp`, [manifests], () => {
    console.log('Installing the tools that the tarball is tried under');
    cpSync(manifests, toolsFolder, { recursive: true });
    npm(['ci', '--ignore-scripts', '--no-audit', '--no-fund'], { cwd: toolsFolder });
  });
}

/** Runs files of test/packed on the tarball. The script's own arguments go to vitest. */
export async function runPackedTests(
  tarball: string,
  names: readonly string[],
  env: NodeJS.ProcessEnv = {},
): Promise<void> {
  if (usesApt()) aptInstall(['xvfb', 'openbox', 'weston', 'libglfw3', 'libsdl2-2.0-0', 'glslc', 'spirv-tools']);
  installTestBeds(['lavapipe22']);
  await installTools();
  const options = [
    '--config',
    'test/packed/vitest.config.ts',
    ...names.map((name) => `${name}.test.ts`),
    ...process.argv.slice(2),
  ];
  run(process.execPath, [npmTool('vitest'), 'run', ...options], {
    env: { ...process.env, ...env, VULKAN_NAPI_TEST_TARBALL: tarball },
  });
}
