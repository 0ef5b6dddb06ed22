#!/usr/bin/env -S node --import tsx
// prebuildify runs this in place of node-gyp, and then takes the addon from build/Release in the working folder.
import { resolve } from 'node:path';
import { compileAddon } from '../build/addon.js';
import { main } from '../support/run.js';

await main(() => {
  const definitions = JSON.parse(process.env.VULKAN_NAPI_CMAKE ?? '{}') as Record<string, string>;
  compileAddon(resolve('build'), definitions, ['--arch', process.env.PREBUILD_ARCH ?? process.arch]);
});
