import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { inCache, inProject } from '../support/paths.js';
import { npmInstall } from '../support/run.js';

/** The folder of the `electron` package that the example asks for. It has declarations, and no binary until asked. */
export function electronPackage(): string {
  const { devDependencies } = JSON.parse(readFileSync(inProject('examples/electron/package.json'), 'utf8')) as {
    devDependencies: { electron: string };
  };
  const home = inCache('electron', devDependencies.electron.replace(/[^\d.]/g, ''));
  const folder = join(home, 'node_modules/electron');
  if (!existsSync(folder)) npmInstall(home, [`electron@${devDependencies.electron}`]);
  return folder;
}
