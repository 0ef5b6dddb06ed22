import { supervise } from '../generated/supervision.js';
import { commandBufferSupervisors } from './commands/buffers.js';
import { commandPoolSupervisors } from './commands/pool.js';
import { quickCommandPaths } from './commands/quick.js';
import { layoutSupervisors } from './descriptors/layout.js';
import { poolSupervisors } from './descriptors/pool.js';
import { quickDescriptorPaths } from './descriptors/quick.js';
import { samplerSupervisors } from './descriptors/samplers.js';
import { setSupervisors } from './descriptors/sets.js';
import { templateSupervisors } from './descriptors/templates.js';
import { writeSupervisors } from './descriptors/writes.js';
import { deviceSupervisors } from './device.js';
import { guardSupervisors } from './guards.js';
import { memorySupervisors } from './memory/device-memory.js';
import { resourceSupervisors } from './memory/resources.js';
import { pipelineSupervisors } from './pipelines.js';
import { promiseSupervisors } from './sync/promises.js';
import { submitSupervisors } from './sync/submit.js';

supervise(
  {
    ...deviceSupervisors,
    ...samplerSupervisors,
    ...layoutSupervisors,
    ...poolSupervisors,
    ...setSupervisors,
    ...writeSupervisors,
    ...templateSupervisors,
    ...commandPoolSupervisors,
    ...commandBufferSupervisors,
    ...submitSupervisors,
    ...promiseSupervisors,
    ...memorySupervisors,
    ...resourceSupervisors,
    ...pipelineSupervisors,
    ...guardSupervisors,
  },
  { ...quickDescriptorPaths, ...quickCommandPaths },
);
