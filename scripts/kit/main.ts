// Writes the archive that tests the library on a machine with nothing but a driver.
import { mkdirSync, readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { aptInstall } from '../setup/debian.js';
import { hasTestBeds } from '../setup/test-beds.js';
import { inCache, inProject } from '../support/paths.js';
import { capture, main } from '../support/run.js';
import { whenChanged } from '../support/stamp.js';
import { KIT_NAME, stageProject, stageTools } from './contents.js';

const MOST_MIB = 45;
/** The two empty blocks with which a tar file ends. */
const TAR_END_BYTES = 1024;

function compress(folder: string, isLast: boolean): void {
  const tar = `${folder}.tar`;
  capture('tar', ['-cf', tar, '--blocking-factor=1', '--sort=name', '--owner=0', '--group=0', '-C', folder, KIT_NAME]);
  if (!isLast) truncateSync(tar, statSync(tar).size - TAR_END_BYTES);
  capture('xz', ['--force', '--threads=0', '--block-size=96MiB', '--x86', '--lzma2=preset=6,dict=32MiB', tar]);
}

await main(async () => {
  if (!hasTestBeds()) throw new Error('The kit is made on Debian 12 x64, as in the container node:20-bookworm.');
  aptInstall(['xz-utils']);
  const [tools, project] = ['tools', 'project'].map((part) => inCache('kit', part));
  for (const folder of [tools, project]) rmSync(folder, { recursive: true, force: true });
  await stageTools(join(tools, KIT_NAME));
  await stageProject(join(project, KIT_NAME));
  // Two streams of xz make one archive, so the large one is compressed only when it changes.
  await whenChanged(`${tools}.stamp`, [tools], () => {
    console.log('Compressing Node, the layer and the test runner');
    compress(tools, false);
  });
  compress(project, true);
  const archive = Buffer.concat([tools, project].map((folder) => readFileSync(`${folder}.tar.xz`)));
  const mebibytes = (archive.length / 2 ** 20).toFixed(1);
  if (archive.length > MOST_MIB * 2 ** 20) throw new Error(`The kit has ${mebibytes} MiB, over its ${MOST_MIB}.`);
  const path = inProject('.kit', `${KIT_NAME}.tar.xz`);
  mkdirSync(inProject('.kit'), { recursive: true });
  writeFileSync(path, archive);
  console.log(`Wrote ${relative(process.cwd(), path)}, ${mebibytes} MiB`);
});
