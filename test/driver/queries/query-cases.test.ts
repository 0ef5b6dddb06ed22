import * as vk from 'vulkan-napi';
import { ALL_COMMANDS, area } from '../../support/rig.js';
import { refuses, testCases } from '../../support/cases.js';

const { TIMESTAMP } = vk.QueryType;
const multiview = { features: ['multiview'] };
const feedback = { features: ['transformFeedback', 'multiview'] };

function inTwoViews(rig) {
  const next = { RenderPassMultiviewCreateInfo: { viewMasks: [3] } };
  const renderPass = rig.device.createRenderPass({ subpasses: [{}], next });
  const framebuffer = rig.device.createFramebuffer({ renderPass, width: 16, height: 16 });
  const cmd = rig.begin();
  cmd.beginRenderPass({ renderPass, framebuffer, renderArea: area(16) }, vk.SubpassContents.INLINE);
  return cmd;
}
function copyResults(rig, first, count, offset, buffer) {
  const flags = vk.QueryResultFlags._64 | vk.QueryResultFlags.WITH_AVAILABILITY;
  rig.begin().copyQueryPoolResults(rig.queries(4), first, count, rig.buffer(buffer), offset, 32, flags);
}

testCases([
  ...[
    ['vkCmdBeginQuery', '00802', '00808', (rig, cmd, query) => cmd.beginQuery(rig.queries(4), query, 0), multiview],
    [
      'vkCmdBeginQueryIndexedEXT',
      '00802',
      '00808',
      (rig, cmd, query) => cmd.beginQueryIndexedEXT(rig.queries(4), query, 0, 0),
      feedback,
    ],
    [
      'vkCmdWriteTimestamp',
      '04904',
      '00831',
      (rig, cmd, query) => cmd.writeTimestamp(ALL_COMMANDS, rig.queries(4, TIMESTAMP), query),
      multiview,
    ],
    [
      'vkCmdWriteTimestamp2',
      '04903',
      '03865',
      (rig, cmd, query) => cmd.writeTimestamp2(BigInt(ALL_COMMANDS), rig.queries(4, TIMESTAMP), query),
      multiview,
    ],
  ].flatMap(([owner, one, viewed, write, needs]) => [
    refuses(`${owner}-query-${one}`, 'past the last', (rig, bad) => write(rig, rig.begin(), 3 + bad), needs),
    refuses(
      `${owner}-query-${viewed}`,
      'the second view past the last',
      (rig, bad) => write(rig, inTwoViews(rig), 2 + bad),
      needs,
    ),
  ]),
  ...[
    ['vkCmdEndQuery-query-00810', 'endQuery', []],
    ['vkCmdEndQueryIndexedEXT-query-02343', 'endQueryIndexedEXT', [0], feedback],
  ].map(([vuid, method, rest, needs]) =>
    refuses(
      vuid,
      'past the last',
      (rig, bad) => {
        const [cmd, pool] = [rig.begin(), rig.queries(4)];
        cmd.beginQuery(pool, 3, 0);
        cmd[method](pool, 3 + bad, ...rest);
      },
      needs,
    ),
  ),
  ...[
    ['vkCmdResetQueryPool', (rig, ...part) => rig.begin().resetQueryPool(rig.queries(4), ...part)],
    [
      'vkResetQueryPool',
      (rig, ...part) => rig.device.resetQueryPool(rig.queries(4), ...part),
      { features: ['hostQueryReset'] },
    ],
    ['vkCmdCopyQueryPoolResults', (rig, ...part) => copyResults(rig, ...part, 0)],
  ].flatMap(([owner, call, needs]) => [
    refuses(`${owner}-firstQuery-09436`, 'starts past the last', (rig, bad) => call(rig, 3 + bad, 1), needs),
    refuses(`${owner}-firstQuery-09437`, 'ends past the last', (rig, bad) => call(rig, 1, 3 + bad), needs),
  ]),
  refuses('vkCmdCopyQueryPoolResults-dstBuffer-00826', 'no memory', (rig, unbound) =>
    copyResults(rig, 0, 1, 0, { unbound }),
  ),
  refuses('vkCmdCopyQueryPoolResults-dstOffset-00819', 'starts past the end', (rig, bad) =>
    copyResults(rig, 0, 1, 240 + 16 * bad),
  ),
  refuses('vkCmdCopyQueryPoolResults-dstBuffer-00824', 'ends past the end', (rig, bad) =>
    copyResults(rig, 0, 2, 0, { size: 48 - 8 * bad }),
  ),
]);
