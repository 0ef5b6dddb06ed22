import { buildAddon } from '../build/addon.js';
import { buildBundle } from '../build/bundle.js';
import { main } from '../support/run.js';
import { installSystemPackages } from './system.js';

await main(async () => {
  installSystemPackages();
  await buildAddon();
  await buildBundle();
});
