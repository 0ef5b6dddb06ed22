import * as vk from 'vulkan-napi';
import { ourBasics } from './our-basics.js';
import { ourRenderer } from './our-renderer.js';
import { serve, type Workload } from './protocol.js';

// A module that uses every handle class and most commands first, as a large program would have.
const history = process.argv[3];
if (history) await import(history);
const basics = ourBasics(vk.openDevice());
let renderer: Record<string, Workload> | undefined;
await serve((name) => basics[name] ?? (renderer ??= ourRenderer())[name]);
