import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { inProject } from '../../scripts/support/paths.js';
import { npmTool } from '../../scripts/support/run.js';
import { cleanExit, runProgram, scratchFolder } from '../support/child.js';

// What hosts do to a library, done by hand. The hosts themselves run in test/packed.

const require = createRequire(import.meta.url);
const JOB = inProject('test/packed/project/job.cjs');

function open() {
  const context = vk.openDevice({ validation: true, features: ['timelineSemaphore'] });
  onTestFinished(() => context.destroy());
  return context;
}

function inNode(source, env) {
  return runProgram(process.execPath, ['-e', source], { env });
}

const NODE_18 = `delete process.getBuiltinModule;
  for (const name of ['toSorted', 'toReversed', 'toSpliced', 'with']) delete Array.prototype[name];
  const RealSymbol = Symbol;
  globalThis.Symbol = new Proxy(() => {}, {
    apply: (_, __, [name]) => RealSymbol(name),
    get: (_, key) => (/dispose/i.test(String(key)) ? undefined : RealSymbol[key]),
  });`;

test.for([
  ['require', "const required = { ...require('vulkan-napi') }, imported = await import('vulkan-napi');"],
  ['import', "const imported = await import('vulkan-napi'), required = { ...require('vulkan-napi') };"],
])('with %s first, both ways of loading give the same objects', async ([, load]) => {
  const source = `(async () => { ${load}
    const differing = Object.keys({ ...required, ...imported }).filter((name) => required[name] !== imported[name]);
    const enums = JSON.stringify([imported.Result, imported.Format, imported.DescriptorType]);
    console.log(differing, enums); })();`;
  expect(await inNode(source)).toEqual(cleanExit(`[] ${JSON.stringify([vk.Result, vk.Format, vk.DescriptorType])}\n`));
});

describe('the results are the same', () => {
  const TIMERS = "['setTimeout', 'setInterval', 'setImmediate', 'queueMicrotask']";
  const CLEAR_CACHE = 'for (const key of Object.keys(require.cache)) delete require.cache[key];';
  const FREEZE = `for (const name of ${TIMERS}) globalThis[name] = () => 1; globalThis.performance = { now: () => 0 }; Date.now = () => 0;`;

  test.for([
    ['with timers that return numbers and never fire, and a stopped clock', FREEZE, ''],
    ["with Node's own timers mocked after the import", '', "require('node:test').mock.timers.enable();"],
    [
      'with no text codecs or AbortSignal',
      'delete globalThis.TextEncoder; delete globalThis.TextDecoder; globalThis.AbortSignal = class {};',
      '',
    ],
    ['with the process of a browser shim', 'globalThis.process = { env: {} };', ''],
    ['without what Node 18.15 lacks', NODE_18, ''],
    ['with the module cache cleared', '', CLEAR_CACHE],
    [
      'when another copy has loaded the lazy files first',
      `await runJob(require('vulkan-napi'));
      for (const key of Object.keys(require.cache)) if (/(index|library)\\.cjs|values\\.json/.test(key)) delete require.cache[key];`,
      '',
    ],
  ])('%s', async ([, before, after]) => {
    const source = `const { runJob } = require(${JSON.stringify(JOB)}), { stdout } = process;
      (async () => { ${before} const vk = require('vulkan-napi'); ${after} stdout.write(JSON.stringify(await runJob(vk))); })();`;
    expect(await inNode(source, { NODE_NO_WARNINGS: '1' })).toEqual(cleanExit(JSON.stringify(require(JOB).EXPECTED)));
  });
});

test('with no Symbol.dispose, objects have the key that a compiled `using` looks for', async () => {
  const source = `${NODE_18}
    const vk = require('vulkan-napi'), context = vk.openDevice(), { device, queue } = context;
    const data = vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.TRANSFER_DST });
    const all = [device.createFence(), data, new vk.CommandAllocator(queue), new vk.DescriptorAllocator(device), context];
    for (const each of all) each[Symbol.for('Symbol.dispose')]();
    console.log(device.destroyed, all.some((each) => 'undefined' in each));`;
  expect(await inNode(source)).toEqual(cleanExit('true false\n'));
});

test('a dozen copies share one exit listener', async () => {
  const source = `const before = process.listenerCount('exit');
    for (let i = 0; i < 12; i++) {
      for (const key of Object.keys(require.cache)) delete require.cache[key];
      require('vulkan-napi').createInstance();
    }
    console.log(String(process.listenerCount('exit') - before));`;
  expect(await inNode(source)).toEqual(cleanExit('1\n'));
});

describe('from another realm', () => {
  test.for([
    ['a promise', (promise) => runInNewContext('Promise').resolve(promise)],
    // oxlint-disable-next-line unicorn/no-thenable
    ['a bare thenable', (promise) => ({ then: (...handlers) => void promise.then(...handlers) })],
  ])('run() waits for %s, and passes on its failure', async ([, wrap]) => {
    const { device, queue } = open();
    const data = vk.allocateBuffer(device, { size: 4, usage: vk.BufferUsageFlags.TRANSFER_DST, access: 'host' });
    const commands = new vk.CommandAllocator(queue);
    await commands.run((cmd) => wrap(new Promise(setImmediate).then(() => cmd.fillBuffer(data.buffer, 0, 4, 7))));
    expect([...data.read(new Uint32Array(1))]).toEqual([7]);
    await expect(commands.run(() => wrap(Promise.reject(new Error('mine'))))).rejects.toThrow('mine');
  });

  test('structs, arrays and bytes encode as our own do', () => {
    const source =
      '({ transform: { matrix: [[1, 2, 3, 4], [5, 6, 7, 8], Float32Array.of(9, 10, 11, 12)] }, mask: 255 })';
    const encode = (value) => [...vk.encodeStruct('AccelerationStructureInstanceKHR', value)];
    const own = {
      transform: {
        matrix: [
          [1, 2, 3, 4],
          [5, 6, 7, 8],
          [9, 10, 11, 12],
        ],
      },
      mask: 255,
    };
    expect(encode(runInNewContext(source))).toEqual(encode(own));
    const data = vk.allocateBuffer(open().device, { size: 8, usage: vk.BufferUsageFlags.TRANSFER_DST, access: 'host' });
    data.write(runInNewContext('Uint32Array.of(3, 4).buffer'));
    expect([...data.read(runInNewContext('new Uint32Array(2)'))]).toEqual([3, 4]);
  });

  test('a chain builder copies a struct', () => {
    const value = runInNewContext('({ initialValue: 1 })');
    const builder = vk.chain('SemaphoreCreateInfo').add('SemaphoreTypeCreateInfo', value);
    value.initialValue = 2;
    expect(builder.build()).toEqual({ SemaphoreTypeCreateInfo: { initialValue: 1 } });
  });
});

describe('behind a proxy', () => {
  const shallow = (object) => new Proxy(object, {});
  const deep = (value) =>
    typeof value === 'object' && value !== null
      ? new Proxy(value, { get: (...given) => deep(Reflect.get(...given)) })
      : value;

  test.for([
    ['that forwards', shallow],
    ['that wraps all that it returns', deep],
  ])('%s, every method of the allocators works', async ([, wrap]) => {
    const { device, queue } = open();
    const [sets, commands] = [wrap(new vk.DescriptorAllocator(device)), wrap(new vk.CommandAllocator(queue))];
    const layout = device.createDescriptorSetLayout({ bindings: [{ descriptorCount: 1 }] });
    const [first, second, cmd] = [sets.allocate(layout), sets.allocate(layout), commands.allocate()];
    sets.release(first);
    commands.release(cmd);
    expect([sets.stats.liveSets, first.destroyed, second.destroyed, cmd.destroyed]).toEqual([1, true, false, true]);
    sets.reset();
    sets.trim();
    expect(sets.stats.pools).toBe(0);
    await commands.run(() => {});
    for (const allocator of [sets, commands]) allocator[Symbol.dispose]();
    expect(() => sets.allocate(layout)).toThrow('was destroyed');
    expect(() => commands.allocate()).toThrow('was destroyed');
  });

  test('handles work as receivers and as arguments', async () => {
    const context = open();
    const [device, queue] = [context.device, context.queue].map(shallow);
    const memory = shallow(device.allocateMemory({ allocationSize: 1024, memoryTypeIndex: 0 }));
    const buffer = shallow(device.createBuffer({ size: 4, usage: vk.BufferUsageFlags.TRANSFER_DST }));
    device.bindBufferMemory(buffer, memory, 0);
    await new vk.CommandAllocator(queue).run((cmd) => shallow(cmd).fillBuffer(buffer, 0, 4, 7));
    expect([...memory.read(new Uint32Array(1))]).toEqual([7]);

    const layout = shallow(device.createDescriptorSetLayout({ bindings: [{ descriptorCount: 1 }] }));
    const pool = shallow(device.createDescriptorPool(vk.descriptorPoolInfoFor([{ layout, sets: 1 }])));
    const [set] = device.allocateDescriptorSets({ descriptorPool: pool, setLayouts: [layout] }).map(shallow);
    const sets = new vk.DescriptorAllocator(device);
    sets.release(shallow(sets.allocate(layout)));
    pool.destroy();
    buffer.destroy();
    expect([set.destroyed, buffer.destroyed, sets.stats.liveSets, device.handle]).toEqual([
      true,
      true,
      0,
      context.device.handle,
    ]);
  });
});

test('an object of a second installed copy is named as that', () => {
  const folder = scratchFolder();
  cpSync(inProject('dist'), join(folder, 'dist'), { recursive: true, filter: (path) => !path.endsWith('types') });
  for (const name of ['build', 'node_modules']) symlinkSync(inProject(name), join(folder, name));
  const other = require(join(folder, 'dist/index.cjs'));
  const theirs = other.openDevice();
  onTestFinished(() => theirs.destroy());
  const { device } = open();
  expect(() => new vk.DescriptorAllocator(theirs.device)).toThrow(/is a Device of another copy of vulkan-napi.*npm ls/);
  expect(() => device.resetFences([theirs.device.createFence()])).toThrow(/fences\[0\] is a Fence of another copy/);
  expect(() => device.getEventStatus(new Event('click'))).toThrow(/must be an Event/);
});

test('the linter and the type checker refuse, in lib/, what a host may replace or lack', async () => {
  const folder = scratchFolder();
  for (const name of ['.oxlintrc.json', 'tsconfig.json', 'tsconfig.node18.json'])
    cpSync(inProject(name), join(folder, name));
  symlinkSync(inProject('node_modules'), join(folder, 'node_modules'));
  mkdirSync(join(folder, 'lib'));
  const replaced = [
    'setTimeout',
    'performance',
    'TextEncoder',
    'process',
    'Buffer',
    'AbortSignal',
    'globalThis',
    'Date',
  ];
  const source = `import 'node:timers';\nexport const all = [${replaced.join(', ')}, [1].toSorted(), process.getBuiltinModule];`;
  writeFileSync(join(folder, 'lib/slips.ts'), source);
  const run = async (...args) => (await runProgram(process.execPath, args, { cwd: folder })).stdout;
  const lint = await run(npmTool('oxlint'), '--format=unix', 'lib');
  expect([...replaced, 'node:timers'].filter((name) => !lint.includes(name))).toEqual([]);
  expect(await run(npmTool('typescript', 'tsc'), '-p', 'tsconfig.node18.json')).toMatch(
    /'toSorted'[^]*'getBuiltinModule'/,
  );
});
