import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open, thrownBy } from '../../support/gpu.js';
import { Spoiler } from '../../support/invalid-values.js';
import { model, seededPick, visibleFields } from '../../support/model.js';
import {
  allocate,
  bufferWrite,
  commandBuffers,
  COMPUTE,
  computeInfo,
  layoutOf,
  poolOf,
  storageBuffer,
  Type,
} from '../../support/objects.js';
import { low32, testLoader } from '../../support/test-loader.js';

/** The arguments here are chosen for their bits, and make no program that could run. */
function objectsOn(loader) {
  const { device } = open({ ...loader.options, safety: false });
  const setLayout = layoutOf(device, [
    [Type.STORAGE_BUFFER, 3],
    [Type.STORAGE_BUFFER, 1],
  ]);
  const info = computeInfo(device, [setLayout]);
  const pool = poolOf(device, 9999, [[Type.STORAGE_BUFFER, 99_999]]);
  const [commandPool, cmd] = commandBuffers(device);
  cmd.begin();
  const [pipeline] = device.createComputePipelines(null, [info]);
  return {
    Device: device,
    CommandBuffer: cmd,
    CommandPool: commandPool,
    DescriptorPool: pool,
    DescriptorSetLayout: setLayout,
    PipelineLayout: info.layout,
    Pipeline: pipeline,
    Buffer: storageBuffer(device).buffer,
    DescriptorSet: allocate(device, pool, [setLayout])[0],
  };
}

const [WORD, WIDE] = [0xffffffffn, 2n ** 64n - 1n];
const words = (...paths) => paths.map((path) => [WORD, [path].flat()]);
const wides = (...paths) => paths.map((path) => [WIDE, [path].flat()]);
const writeAt = (at) => [
  ...words([2, at]),
  ...wides(
    ...[8, 16, 24, 32, 40, 56].map((offset) => [2, at + offset]),
    ...[0, 8, 16].map((offset) => [2, at + 48, offset]),
  ),
];

/** Plain arguments for the commands that programs call most, and the places where the driver reads them. */
const CALLS = {
  vkCmdBindPipeline: [(o) => [1, o.Pipeline], [...words(1), ...wides(2)]],
  vkCmdBindDescriptorSets: [
    (o) => [1, o.PipelineLayout, 2, [o.DescriptorSet, o.DescriptorSet], [7, 2 ** 32 - 1]],
    [...words(1, 3, 4, 6), ...wides(2, [5, 0], [5, 8], [7, 0])],
  ],
  vkCmdBindIndexBuffer: [(o) => [o.Buffer, 2 ** 31, 1], [...wides(1, 2), ...words(3)]],
  vkCmdBindVertexBuffers: [
    (o) => [3, [o.Buffer, o.Buffer], [4, 2 ** 31]],
    [...words(1, 2), ...wides([3, 0], [3, 8], [4, 0], [4, 8])],
  ],
  vkCmdDispatch: [() => [1, 2, 2 ** 32 - 1], words(1, 2, 3)],
  vkCmdDispatchIndirect: [(o) => [o.Buffer, 12], wides(1, 2)],
  vkCmdDraw: [() => [1, 2, 3, 4], words(1, 2, 3, 4)],
  vkCmdDrawIndexed: [() => [1, 2, 3, -4, 5], words(1, 2, 3, 4, 5)],
  vkCmdDrawIndirect: [(o) => [o.Buffer, 4, 5, 16], [...wides(1, 2), ...words(3, 4)]],
  vkCmdDrawIndexedIndirect: [(o) => [o.Buffer, 4, 5, 20], [...wides(1, 2), ...words(3, 4)]],
  vkCmdPushConstants: [
    (o) => [o.PipelineLayout, COMPUTE, 4, Float32Array.of(1.5, -0)],
    [...words(2, 3, 4), ...wides(1, [5, 0])],
  ],
  vkUpdateDescriptorSets: [
    (o) => [
      [
        bufferWrite(o.DescriptorSet, 1, o.Buffer),
        bufferWrite(o.DescriptorSet, 0, o.Buffer, {
          dstArrayElement: 2,
          bufferInfo: [{ buffer: o.Buffer, offset: 64, range: 2 ** 31 }],
        }),
      ],
    ],
    [...words(1, 3), ...wides(4), ...writeAt(0), ...writeAt(64)],
  ],
  vkAllocateDescriptorSets: [
    (o) => [{ descriptorPool: o.DescriptorPool, setLayouts: [o.DescriptorSetLayout, o.DescriptorSetLayout] }],
    [...words([1, 0], [1, 24]), ...wides([1, 8], [1, 16], [1, 32, 0], [1, 32, 8])],
  ],
  vkCreateDescriptorPool: [
    () => [
      {
        flags: 1,
        maxSets: 3,
        poolSizes: [
          { type: 7, descriptorCount: 2 },
          { type: 0, descriptorCount: 5 },
        ],
      },
    ],
    [...words([1, 0], [1, 24]), ...wides(2, [1, 8], [1, 16], [1, 32, 0], [1, 32, 8])],
  ],
  vkAllocateCommandBuffers: [
    (o) => [{ commandPool: o.CommandPool, level: 1, commandBufferCount: 1 }],
    [...words([1, 0]), ...wides([1, 8], [1, 16], [1, 24])],
  ],
  vkFreeCommandBuffers: [
    (o) => [o.CommandPool, o.Device.allocateCommandBuffers({ commandPool: o.CommandPool, commandBufferCount: 1 })],
    [...wides(1), ...words(2)],
  ],
};

const commandNamed = (cName) => model.commands.find((command) => command.cName === cName);

function withoutPrototype(argument) {
  return argument?.constructor === Object ? Object.assign(Object.create(null), argument) : argument;
}

test.for(Object.keys(CALLS))(
  '%s gives the driver the same on its first call and later, with or without prototypes',
  (cName) => {
    const loader = testLoader();
    const [argumentsOf, places] = CALLS[cName];
    const { owner, name } = commandNamed(cName);
    const objects = objectsOn(loader);
    if (cName.startsWith('vkCmd') || cName === 'vkUpdateDescriptorSets') loader.stub(cName);
    for (const [, path] of places) loader.watch(cName, ...path);
    const seenFor = (...args) => {
      loader.seen();
      objects[owner][name](...args);
      return loader.seen().map((value, i) => BigInt(value) & places[i][0]);
    };
    const first = seenFor(...argumentsOf(objects).map(withoutPrototype));
    expect(first).toHaveLength(places.length);
    expect(seenFor(...argumentsOf(objects))).toEqual(first);
  },
);

test('spoiled arguments are refused, and never reach the driver', () => {
  const loader = testLoader();
  const [objects, foreign, doomed] = [0, 1, 2].map(() => objectsOn(loader));
  doomed.Device.destroy();
  loader.stub(...Object.keys(CALLS).filter((cName) => cName.startsWith('vkCmd')));
  const spoiler = new Spoiler(seededPick(11), (kind) => ({
    dead: doomed[kind],
    foreign: foreign[kind],
    wrong: objects.Device,
  }));
  for (const [cName, [argumentsOf]] of Object.entries(CALLS)) {
    const command = commandNamed(cName);
    objects[command.owner][command.name](...argumentsOf(objects));
    for (let i = 0; i < 300; i++) {
      const members = Object.fromEntries(
        argumentsOf(objects).map((argument, position) => [visibleFields(command)[position].name, argument]),
      );
      const { errorName, path } = spoiler.spoil(command, members, '');
      loader.calls();
      const error = thrownBy(() => objects[command.owner][command.name](...Object.values(members)));
      expect([cName, path, error.name, loader.calls()]).toEqual([cName, path, errorName, []]);
    }
  }
});

test('a getter that uses the library in the middle of a call cannot spoil it', () => {
  const loader = testLoader();
  const {
    CommandBuffer: cmd,
    Device: device,
    PipelineLayout: layout,
    DescriptorSet: set,
    DescriptorPool: pool,
  } = objectsOn(loader);
  loader.stub('vkCmdDispatch', 'vkCmdBindDescriptorSets');
  const bind = (getter) =>
    cmd.bindDescriptorSets(1, layout, 5, [set], Object.defineProperty([], 0, { get: () => (getter(), 9) }));
  cmd.dispatch(1, 1, 1);
  bind(() => undefined);
  loader.watch('vkCmdBindDescriptorSets', 2);
  bind(() => cmd.dispatch(2, 2, 2));
  expect(loader.seen().map(BigInt)).toEqual([layout.handle]);
  expectRule(
    () => bind(() => device.resetDescriptorPool(pool)),
    undefined,
    /a DescriptorSet in this call was ended by a reset of its pool/,
  );
  cmd.end();
  expectRule(() => cmd.dispatch(1, 1, 1), 'VUID-vkCmdDispatch-commandBuffer-recording');
});

test('a call that the driver fails leaves the records as they were', () => {
  const loader = testLoader();
  const objects = objectsOn(loader);
  const before = objects.DescriptorPool.usage;
  for (const [cName, result, type] of [
    ['vkAllocateDescriptorSets', -12, vk.FragmentedPoolError],
    ['vkCreateDescriptorPool', -1, vk.OutOfHostMemoryError],
    ['vkAllocateCommandBuffers', -4, vk.DeviceLostError],
  ]) {
    loader.returns(cName, result);
    expect(() => objects.Device[commandNamed(cName).name](...CALLS[cName][0](objects))).toThrow(type);
  }
  expect(objects.DescriptorPool.usage).toEqual(before);
  expect(() => objects.Device.allocateDescriptorSets(...CALLS.vkAllocateDescriptorSets[0](objects))).toThrow(
    /the device is lost/,
  );
});

test('recorded commands reach the driver in order, before any other call that could depend on them', () => {
  const loader = testLoader();
  const { CommandBuffer: cmd, Device: device, Buffer: buffer, PipelineLayout: layout } = objectsOn(loader);
  const [, other] = commandBuffers(device);
  other.begin();
  loader.stub('vkCmdDispatch', 'vkCmdFillBuffer');
  loader.watch('vkCmdDispatch', 1);
  loader.calls();
  // Far more than the queue holds.
  for (let i = 0; i < 3000; i++) (i % 3 ? cmd : other).dispatch(i, 1, 1);
  expect(() => cmd.dispatch(-1, 1, 1)).toThrow(RangeError);
  cmd.fillBuffer(buffer, 0, 4, 0);
  layout.destroy();
  expect(loader.calls().slice(2999)).toEqual(['vkCmdDispatch', 'vkCmdFillBuffer', 'vkDestroyPipelineLayout']);
  expect(loader.seen().map((word) => low32(word))).toEqual(Array.from({ length: 3000 }, (_, i) => i));
});
