// Usage: main.cjs [shader.spv]
const { readFileSync } = require('node:fs');
const vk = require('vulkan-napi');
const { runJob } = require('./job.cjs');

void runJob(vk, { code: process.argv[2] && readFileSync(process.argv[2]) }).then(
  (result) => console.log(JSON.stringify(result)),
  (error) => console.log(JSON.stringify(`${error.name}: ${error.message}`)),
);
