import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { harmsGpu } from '../../support/execution.js';
import { expectRule, expectRunsOrIsRefused, open } from '../../support/gpu.js';
import { anyBuffer, recorded } from '../../support/scenes.js';
import { testLoader } from '../../support/test-loader.js';
import { refuses, testCases } from '../../support/cases.js';

// Mistakes with queries that crashed a driver or hung its queue.

const { ALL_COMMANDS } = vk.PipelineStageFlags;

const secondary = (context, record) => recorded(context, record, { level: vk.CommandBufferLevel.SECONDARY });

const withQueries = (record) => (context, isSpoiled) =>
  recorded(context, (cmd) => {
    const pool = context.device.createQueryPool({ queryType: vk.QueryType.OCCLUSION, queryCount: 2 });
    cmd.resetQueryPool(pool, 0, 2);
    cmd.beginQuery(pool, 0, 0);
    record(cmd, pool, isSpoiled, context);
  });

testCases([
  refuses(
    'vkCmdEndQuery-None-01923',
    'the end of a query that was not begun',
    withQueries((cmd, pool, isSpoiled) => cmd.endQuery(pool, isSpoiled ? 1 : 0)),
  ),
  refuses(
    'vkCmdBeginQuery-queryPool-01922',
    'a query that is begun twice',
    withQueries((cmd, pool, isSpoiled) => (isSpoiled ? cmd.beginQuery(pool, 0, 0) : cmd.endQuery(pool, 0))),
  ),
  refuses(
    'vkCmdResetQueryPool-None-02841',
    'a reset of an active query',
    withQueries((cmd, pool, isSpoiled) => {
      cmd.resetQueryPool(pool, isSpoiled ? 0 : 1, 1);
      cmd.endQuery(pool, 0);
    }),
  ),
  refuses(
    'vkEndCommandBuffer-commandBuffer-00061',
    'a query that is not ended',
    withQueries((cmd, pool, isSpoiled) => isSpoiled || cmd.endQuery(pool, 0)),
  ),
]);

test('a copy cannot wait for a query that its own commands have reset and not written', () => {
  const copy = withQueries((cmd, pool, isSpoiled, context) => {
    cmd.endQuery(pool, 0);
    cmd.copyQueryPoolResults(pool, 0, isSpoiled ? 2 : 1, anyBuffer(context).buffer, 0, 4, vk.QueryResultFlags.WAIT);
  });
  const context = { ...open(), api: vk };
  copy(context, false);
  expectRule(() => copy(context, true), 'VUID-vkCmdCopyQueryPoolResults-None-08752', /query 1 has no result/);
});

test.each(['itself', 'a secondary'])('a copy sees what secondary buffers do to a query that %s resets', (resetter) => {
  const context = { ...open(), api: vk };
  const pool = context.device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 2 });
  const reset = (cmd) => cmd.resetQueryPool(pool, 0, 2);
  const stamp = secondary(context, (cmd) => cmd.writeTimestamp(ALL_COMMANDS, pool, 0));
  const { buffer } = anyBuffer(context);
  const primary = recorded(context, (cmd) => {
    if (resetter === 'itself') reset(cmd);
    else cmd.executeCommands([secondary(context, reset)]);
    cmd.executeCommands([stamp]);
    const copy = (count) => cmd.copyQueryPoolResults(pool, 0, count, buffer, 0, 4, vk.QueryResultFlags.WAIT);
    expectRule(() => copy(2), 'VUID-vkCmdCopyQueryPoolResults-None-08752', /query 1 has no result/);
    copy(1);
  });
  context.queue.submit([{ commandBuffers: [primary] }]);
  context.queue.waitIdle();
});

test('a copy cannot be submitted that waits for a query which no submitted command writes', () => {
  const context = { ...open({ validation: false, features: ['hostQueryReset'] }), api: vk };
  const pool = context.device.createQueryPool({ queryType: vk.QueryType.TIMESTAMP, queryCount: 1 });
  const copy = recorded(context, (cmd) =>
    cmd.copyQueryPoolResults(pool, 0, 1, anyBuffer(context).buffer, 0, 4, vk.QueryResultFlags.WAIT),
  );
  const submit = (...commandBuffers) => context.queue.submit([{ commandBuffers }]);
  expectRule(() => submit(copy), 'VUID-vkCmdCopyQueryPoolResults-None-08752', /no submitted command writes that/);
  const write = recorded(context, (cmd) => {
    cmd.resetQueryPool(pool, 0, 1);
    cmd.writeTimestamp(ALL_COMMANDS, pool, 0);
  });
  expectRule(() => submit(copy), 'VUID-vkCmdCopyQueryPoolResults-None-08752');
  submit(write, copy);
  context.queue.waitIdle();
  submit(copy);
  context.queue.waitIdle();
  context.device.resetQueryPool(pool, 0, 1);
  expectRule(() => submit(copy), 'VUID-vkCmdCopyQueryPoolResults-None-08752');
});

const copyWith = (flags) => (cmd, pool, context) =>
  cmd.copyQueryPoolResults(pool, 1, 1, anyBuffer(context).buffer, 0, 4, flags);

function beginAndEnd(cmd, pool) {
  cmd.beginQuery(pool, 1, 0);
  cmd.endQuery(pool, 1);
}

function writeAndCopy(cmd, pool, context) {
  beginAndEnd(cmd, pool);
  copyWith(vk.QueryResultFlags.WAIT)(cmd, pool, context);
}

test.for([
  ['begins', 'OCCLUSION', beginAndEnd, /llvmpipe/],
  ['stamps', 'TIMESTAMP', (cmd, pool) => cmd.writeTimestamp(ALL_COMMANDS, pool, 1), /llvmpipe/],
  ['resets', 'OCCLUSION', (cmd, pool) => cmd.resetQueryPool(pool, 1, 1), /llvmpipe/],
  ['copies', 'OCCLUSION', copyWith(0), /llvmpipe/],
  ['waits to copy', 'OCCLUSION', writeAndCopy, /./],
])("the host's reset of a query that work %s waits where it would harm that", ([, type, use, waitsOn]) => {
  const loader = testLoader();
  const context = { ...open({ validation: false, features: ['hostQueryReset'], loader: loader.path }), api: vk };
  const { device, physicalDevice, queue } = context;
  const pool = device.createQueryPool({ queryType: vk.QueryType[type], queryCount: 3 });
  const nested = secondary(context, (cmd) => use(cmd, pool, context));
  const asksForFence = (query) => {
    loader.calls();
    device.resetQueryPool(pool, query, 1);
    return loader.calls().some((call) => call.includes('Fence'));
  };
  for (const record of [(cmd) => use(cmd, pool, context), (cmd) => cmd.executeCommands([nested])]) {
    device.resetQueryPool(pool, 0, 3);
    queue.submit([{ commandBuffers: [recorded(context, record)] }]);
    expect([0, 2, 1].map(asksForFence)).toEqual([
      false,
      false,
      waitsOn.test(physicalDevice.getProperties().deviceName),
    ]);
    queue.waitIdle();
  }
});

test("the host's reset of a query while its work runs up to an event crashes no driver", () => {
  harmsGpu();
  const context = { ...open({ validation: false, features: ['hostQueryReset'] }), api: vk };
  const { device, queue } = context;
  const [pool, event] = [device.createQueryPool({ queryCount: 2 }), device.createEvent()];
  device.resetQueryPool(pool, 0, 2);
  const record = (cmd) => {
    beginAndEnd(cmd, pool);
    cmd.waitEvents([event], vk.PipelineStageFlags.HOST, ALL_COMMANDS);
  };
  queue.submit([{ commandBuffers: [recorded(context, record)] }]);
  device.resetQueryPool(pool, 0, 1);
  expectRunsOrIsRefused(() => device.resetQueryPool(pool, 1, 1), /Set that first/);
  device.setEvent(event);
  expect(() => device.resetQueryPool(pool, 1, 1)).not.toThrow();
  queue.waitIdle();
});
