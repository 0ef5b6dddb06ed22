import { describe, expect, test } from 'vitest';
import { cleanExit, inChild, script } from '../../support/child.js';
import { harmsGpu, needsExecution } from '../../support/execution.js';
import { spirv } from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';

const LONG_SHADER =
  'layout(binding = 0) buffer O { uint o; }; void main() { for (int i = 0; i < 60000; i++) atomicAdd(o, i); }';

function submitDispatch(groups) {
  return `const { device, queue } = context;
    const data = vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.STORAGE_BUFFER });
    const setLayout = device.createDescriptorSetLayout({ bindings: [{ descriptorType: 7, descriptorCount: 1, stageFlags: 32 }] });
    const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
    const module = device.createShaderModule({ code: Uint8Array.of(${spirv(LONG_SHADER)}) });
    const info = { layout, stage: { stage: 32, module, name: 'main' } };
    const [pipeline] = device.createComputePipelines(null, [info]);
    const dstSet = new vk.DescriptorAllocator(device).allocate(setLayout);
    device.updateDescriptorSets([{ dstSet, descriptorType: 7, bufferInfo: [{ buffer: data.buffer, range: 4 }] }]);
    const cmd = new vk.CommandAllocator(queue).allocate();
    cmd.begin();
    cmd.bindPipeline(1, pipeline);
    cmd.bindDescriptorSets(1, layout, 0, [dstSet]);
    cmd.dispatch(${groups}, ${groups}, 1);
    cmd.end();
    queue.submit([{ commandBuffers: [cmd] }]);`;
}

const STATES = {
  'nothing destroyed': () => 'context.device.createFence();',
  'work just submitted': () => submitDispatch(2),
  'work that waits for JavaScript': () => 'submitGated(context);',
  'hours of work': () => submitDispatch(60_000),
};
const ENDINGS = [
  ["the script's end", '', 0],
  ['process.exit(3)', 'process.exit(3);', 3],
  ['a throw', "throw new Error('thrown');", 1],
];

describe.each([false, true])('exit with validation %s', (validation) => {
  test.concurrent.for(Object.keys(STATES).flatMap((state) => ENDINGS.map((ending) => [state, ...ending])))(
    'and %s, by %s',
    async ([state, , ending, code], { expect: check, skip }) => {
      if (state === 'hours of work') harmsGpu(skip);
      const ended = await inChild(
        `const context = open({ validation: ${validation} }); ${STATES[state]()} console.log('ready'); ${ending}`,
      );
      check(ended).toEqual({
        code,
        signal: null,
        stdout: 'ready\n',
        stderr: code === 1 ? expect.stringContaining('Error: thrown') : '',
      });
    },
  );
});

test('process.exit in the middle of waits and of a pipeline being made', async () => {
  const body = `const context = open({ validation: true }); ${submitDispatch(1)}
    device.waitForFencesAsync([submitGated(context).fence], true, Infinity);
    device.createComputePipelinesAsync(null, [info, info]);
    process.on('exit', () => context.destroy());
    process.exit(3);`;
  const caught = `process.on('unhandledRejection', () => {}); ${body}`;
  expect(await inChild(caught)).toEqual(cleanExit('', 3));
});

test('a pending wait keeps the process alive, and an aborted one does not', async () => {
  needsExecution();
  const body = `const context = open();
    const { semaphore, fence } = submitGated(context);
    setTimeout(() => context.device.signalSemaphore({ semaphore, value: 1 }), 200).unref();
    console.log(await context.device.waitForFencesAsync([fence], true, Infinity));
    submitGated(context);
    await context.queue.waitIdleAsync({ signal: AbortSignal.timeout(10) }).catch((error) => console.log(error.name));`;
  expect(await inChild(body)).toEqual(cleanExit('0\nTimeoutError\n'));
});

test('an idle device and pending waits do not spin, and timers fire', async () => {
  needsExecution();
  // It counts calls rather than time: a spinning wait makes millions of them while these timers run.
  const { path } = testLoader();
  const body = `const loader = ${JSON.stringify(path)};
    const context = open({ loader });
    const calls = async () => {
      vk.enumerateInstanceExtensionProperties('!calls', { loader });
      const start = performance.now();
      for (let i = 0; i < 10; i++) await sleep(50);
      return Math.round(vk.enumerateInstanceExtensionProperties('!calls', { loader }).length / (performance.now() - start) * 1000);
    };
    const idle = await calls();
    const { semaphore, fence } = submitGated(context);
    const waits = [[fence], [fence, context.device.createFence()]].map((fences) => context.device.waitForFencesAsync(fences, false, Infinity));
    console.log(idle, await calls() < 500);
    context.device.signalSemaphore({ semaphore, value: 1 });
    await Promise.all(waits);`;
  expect(await inChild(body)).toEqual(cleanExit('0 true\n'));
});

test('a driver stays loaded after its last instance, and a hundred of those leak no file', async () => {
  const body = `const { readdirSync, readFileSync } = require('node:fs');
    const libraries = () => new Set(readFileSync('/proc/self/maps', 'utf8').match(/\\S*(vulkan_|swiftshader|GLX_)\\S*/g)).size;
    const files = () => readdirSync('/proc/self/fd').length;
    const context = open();
    const loaded = libraries();
    context.destroy();
    const [left, before] = [libraries(), files()];
    for (let i = 0; i < 100; i++) vk.createInstance().destroy();
    console.log(loaded > 0, left === loaded, files() - before);`;
  expect(await inChild(body)).toEqual(cleanExit('true true 0\n'));
});

describe('workers', () => {
  const start = (body) =>
    `new (require('node:worker_threads').Worker)(${JSON.stringify(script(`const { parentPort } = require('node:worker_threads'); ${body}`))}, { eval: true })`;
  const once = "const { once } = require('node:events');";

  test.each([false, true])(
    'one is terminated in the middle of a wait, and the others go on (validation %s)',
    async (validation) => {
      needsExecution();
      const waiter = start(`const context = open({ validation: ${validation} });
      const { semaphore, fence } = submitGated(context);
      parentPort.once('message', () => context.device.signalSemaphore({ semaphore, value: 1 }));
      parentPort.postMessage('waiting');
      parentPort.postMessage(await context.device.waitForFencesAsync([fence], true, Infinity));`);
      const body = `${once} const context = open();
      const [doomed, survivor] = [0, 1].map(() => ${waiter});
      await Promise.all([doomed, survivor].map((worker) => once(worker, 'message')));
      await doomed.terminate();
      survivor.postMessage('go');
      console.log(await once(survivor, 'message'), await context.queue.waitIdleAsync());`;
      expect(await inChild(body)).toEqual(cleanExit('[ 0 ] undefined\n'));
    },
  );

  test.each([
    ['its end', 'submitGated(context);', "await once(worker, 'exit');"],
    [
      'terminate() in a busy loop',
      "parentPort.postMessage(0); for (;;) vk.encodeStruct('Extent2D', {});",
      "await once(worker, 'message'); await worker.terminate();",
    ],
  ])('%s frees all that it made', async (_, work, end) => {
    const loader = JSON.stringify(testLoader().path);
    const body = `${once} const worker = ${start(`const context = open({ loader: ${loader} }); vk.allocateBuffer(context.device, { size: 64, usage: 1 }); ${work}`)};
      ${end}
      console.log(vk.enumerateInstanceExtensionProperties('!calls', { loader: ${loader} }).slice(-4).map(({ extensionName }) => extensionName).join(' '));`;
    expect(await inChild(body)).toEqual(cleanExit('vkFreeMemory vkDestroyBuffer vkDestroyDevice vkDestroyInstance\n'));
  });

  test('terminating one while messages and promises pour in is safe', async () => {
    const busy = start(`const { instance, queue } = open({ validation: true, onMessage() {} });
      parentPort.postMessage(0);
      for (;;) { for (let i = 0; i < 50; i++) instance.submitDebugUtilsMessageEXT(256, 2, { message: 'm' }); await queue.waitIdleAsync(); }`);
    const body = `${once} for (let i = 0; i < 8; i++) { const worker = ${busy}; await once(worker, 'message'); await sleep(i); await worker.terminate(); } console.log('done');`;
    expect(await inChild(body)).toEqual(cleanExit('done\n'));
  });
});
