import { readFileSync } from 'node:fs';
import * as vk from 'vulkan-napi';
import { ourWorkloads } from './our-workloads.js';
import { serve } from './protocol.js';

const [shader, history] = process.argv.slice(2);
// A module that uses every handle class and most commands first, as a large program would have.
if (history) await import(history);
await serve(ourWorkloads(vk.openDevice(), readFileSync(shader)));
