// Usage: main.ts prebuilds [target…] | prepack | prepare
import { buildBundle } from '../build/bundle.js';
import { hasTestBeds } from '../setup/test-beds.js';
import { main } from '../support/run.js';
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
  // oxlint-disable-next-line no-await-in-loop -- each build uses every core
  for (const target of named.length > 0 ? named : usual) await buildForRelease(target);
});
