import { cpSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import { toolsFolder } from '../../scripts/check/packed-tests.js';
import { inProject } from '../../scripts/support/paths.js';
import { npm } from '../../scripts/support/run.js';

export const tarball = process.env.VULKAN_NAPI_TEST_TARBALL;
export const requireTool = createRequire(join(toolsFolder, 'index.js'));
export const { EXPECTED, SQUARES } = requireTool(inProject('test/packed/project/job.cjs'));

export function inTools(path) {
  return join(toolsFolder, 'node_modules', path);
}

/** A project outside the checkout, with the files of ./project and the tarball installed, for one file of tests. */
export function installedProject() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'vulkan-napi-user-')));
  beforeAll(() => {
    cpSync(inProject('test/packed/project'), folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
    npm(['install', '--no-audit', '--no-fund', '--ignore-scripts', '--prefer-offline', tarball], { cwd: folder });
  });
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function pixelAt({ data, width }, x, y) {
  const at = (y * width + x) * 4;
  return [...data.subarray(at, at + 3)];
}
