// Runs the packed tarball in a real Electron: that of VULKAN_NAPI_TEST_ELECTRON, or else a current one, downloaded.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { aptInstall } from '../setup/debian.js';
import { hasTestBeds } from '../setup/test-beds.js';
import { main } from '../support/run.js';
import { electronPackage } from './electron-package.js';
import { runPackedTests } from './packed-tests.js';
import { pack } from './scratch-project.js';

const ADVICE = "Set VULKAN_NAPI_TEST_ELECTRON to the path of Electron's executable.";

function downloadElectron(): string {
  try {
    return createRequire(import.meta.url)(electronPackage()) as string;
  } catch (cause) {
    throw new Error(`Could not download Electron. ${ADVICE}\n${String(cause)}`, { cause });
  }
}

await main(async () => {
  const electron = resolve(process.env.VULKAN_NAPI_TEST_ELECTRON || downloadElectron());
  if (!existsSync(electron)) throw new Error(`There is no ${electron}. ${ADVICE}`);
  if (hasTestBeds()) aptInstall(['libgtk-3-0', 'libnss3', 'libgbm1', 'libasound2']);
  await runPackedTests(pack(), ['electron'], { VULKAN_NAPI_TEST_ELECTRON: electron });
});
