// Usage: main.ts prebuilds [target…] | prepack | prepare
import { existsSync } from 'node:fs';
import { buildBundle } from '../build/bundle.js';
import { checkPrebuild } from '../check/prebuild.js';
import { hasTestBeds } from '../setup/test-beds.js';
import { main } from '../support/run.js';
import { buildGlslang, glslangPath } from './glslang.js';
import { buildForRelease, buildForThisMachine, removeIfStale } from './prebuild.js';
import { CROSS_TARGETS, HOST } from './targets.js';

await main(async () => {
  // npm prints the tarball's name on stdout, and scripts read it from there.
  console.log = console.error;
  const [step, ...named] = process.argv.slice(2);
  if (step === 'prepare') {
    // This is what builds an install from a git URL.
    buildForThisMachine();
    return buildBundle();
  }
  CROSS_TARGETS.forEach(removeIfStale);
  const usual = step === 'prebuilds' && hasTestBeds() ? CROSS_TARGETS : [HOST];
  const targets = named.length > 0 ? named : usual;
  // oxlint-disable-next-line no-await-in-loop -- each build uses every core
  for (const target of targets) await buildForRelease(target);
  if (step === 'prebuilds' && hasTestBeds()) targets.forEach(checkPrebuild);
  if (hasTestBeds()) await buildGlslang();
  else if (!existsSync(glslangPath))
    console.log('glslang is built on Debian 12 x64 only, so this package will need an installed shader compiler.');
});
