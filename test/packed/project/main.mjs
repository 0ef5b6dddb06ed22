import * as vk from 'vulkan-napi';
import job from './job.cjs';

console.log(JSON.stringify(await job.runJob(vk)));
