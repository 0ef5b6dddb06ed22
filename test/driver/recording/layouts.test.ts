import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { expectRule } from '../../support/gpu.js';
import { failureOf, openForJobs } from '../../support/jobs.js';

const { UNDEFINED, GENERAL, TRANSFER_DST_OPTIMAL: TARGET, SHADER_READ_ONLY_OPTIMAL: READ_ONLY } = vk.ImageLayout;
const ONE = { groups: 1 };
const SAMPLE =
  'layout(binding = 0) uniform sampler2D t; layout(binding = 1) buffer B { float v; }; void main() { v = texelFetch(t, ivec2(0), 0).r; }';
const WHOLE = { aspectMask: 1, levelCount: vk.REMAINING_MIP_LEVELS, layerCount: vk.REMAINING_ARRAY_LAYERS };
const { ALL_COMMANDS } = vk.PipelineStageFlags;
const ACCESS = {
  srcAccessMask: vk.AccessFlags.MEMORY_WRITE,
  dstAccessMask: vk.AccessFlags.MEMORY_READ | vk.AccessFlags.MEMORY_WRITE,
};

const move = (cmd, { image }, oldLayout, newLayout, part) =>
  cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, null, null, [
    { ...ACCESS, image, oldLayout, newLayout, subresourceRange: { ...WHOLE, ...part } },
  ]);
const clear = (cmd, { image }, layout, part) =>
  cmd.clearColorImage(image, layout, { float32: [1, 1, 1, 1] }, [{ ...WHOLE, ...part }]);

function setUp(options) {
  const context = openForJobs(options);
  const recorded = (record, level) => {
    const cmd = context.commands.allocate(level);
    cmd.begin({ inheritanceInfo: {} });
    record(cmd);
    cmd.end();
    return cmd;
  };
  return {
    ...context,
    recorded,
    t: context.image(2, 2, { mipLevels: 2 }),
    v: context.buffer(4, 'host'),
    sample: context.kernel(SAMPLE),
  };
}

const valueOf = (v) => (needsExecution(), v.read(new Float32Array(1))[0]);

describe('the plain API', () => {
  test('a layout that the recording itself contradicts is refused at the command, by level', () => {
    const { recorded, t } = setUp();
    recorded((cmd) => {
      move(cmd, t, UNDEFINED, TARGET);
      move(cmd, t, TARGET, READ_ONLY, { baseMipLevel: 1 });
      clear(cmd, t, TARGET, { levelCount: 1 });
      const message =
        /level 1, layer 0 of the 2 x 2 image of \w+ <0x\w+> is in the layout SHADER_READ_ONLY_OPTIMAL, but is needed in TRANSFER_DST_OPTIMAL/;
      expectRule(() => clear(cmd, t, TARGET), 'VUID-vkCmdClearColorImage-imageLayout-00004', message);
    });
  });

  test('one that earlier work contradicts is refused at the submit, which then changes nothing', () => {
    const { recorded, queue, t } = setUp();
    const [moves, clears, wrong] = [
      (cmd) => move(cmd, t, UNDEFINED, TARGET),
      (cmd) => clear(cmd, t, TARGET),
      (cmd) => move(cmd, t, GENERAL, TARGET),
    ].map((each) => recorded(each));
    expectRule(
      () => queue.submit([{ commandBuffers: [moves, wrong] }]),
      'VUID-VkImageMemoryBarrier-oldLayout-01197',
      /is in the layout TRANSFER_DST/,
    );
    expectRule(
      () => queue.submit([{ commandBuffers: [clears] }]),
      'VUID-vkCmdClearColorImage-imageLayout-00004',
      /is in the layout UNDEFINED/,
    );
    queue.submit([{ commandBuffers: [moves] }, { commandBuffers: [clears] }]);
  });

  test('a secondary buffer counts where it is executed', () => {
    const { recorded, queue, t } = setUp();
    const [moves, clears] = [(cmd) => move(cmd, t, UNDEFINED, TARGET), (cmd) => clear(cmd, t, TARGET)].map((each) =>
      recorded(each, vk.CommandBufferLevel.SECONDARY),
    );
    const submit = (buffers) => queue.submit([{ commandBuffers: [recorded((cmd) => cmd.executeCommands(buffers))] }]);
    expectRule(() => submit([clears]), 'VUID-vkCmdClearColorImage-imageLayout-00004');
    submit([moves, clears]);
  });

  test('an image that native code shares is taken at its word', () => {
    const { recorded, t } = setUp({ validation: false });
    vk.shareWithNative(t.image);
    expect(() => recorded((cmd) => (move(cmd, t, UNDEFINED, GENERAL), clear(cmd, t, TARGET)))).not.toThrow();
  });
});

describe.each([true, false])('a short cut, with safety: %s', (safety) => {
  test.each([READ_ONLY, TARGET, GENERAL])('takes an image in the layout %s, and leaves it so', async (layout) => {
    const { commands, sample, t, v } = setUp({ safety });
    await commands.upload(t, new Uint8Array(16).fill(255), { layout, mipmaps: true });
    await sample.run({ t, v }, ONE);
    await commands.download(t, new Uint8Array(16));
    await commands.run((cmd) => move(cmd, t, layout, vk.ImageLayout.TRANSFER_SRC_OPTIMAL));
    expect(valueOf(v)).toBe(1);
  });

  test('is not misled by a recording that was never submitted', async () => {
    const { commands, sample, t, v } = setUp({ safety });
    const failing = (cmd) => {
      move(cmd, t, UNDEFINED, READ_ONLY);
      throw new Error('dropped');
    };
    expect(await failureOf(commands.run(failing))).toBe('Error: dropped');
    await sample.run({ t, v }, ONE);
    await commands.run((cmd) => clear(cmd, t, GENERAL));
    expect(valueOf(v)).toBe(0);
  });

  test.each(['submit', 'submit2'])(
    'may be recorded before the work that changes the layout, even of the same %s',
    async (form) => {
      const { recorded, queue, sample, t, v } = setUp({ safety, features: ['synchronization2'] });
      const samples = recorded((cmd) => sample.record(cmd, { t, v }, ONE));
      const clears = recorded((cmd) => (move(cmd, t, UNDEFINED, TARGET), clear(cmd, t, TARGET)));
      const commandBuffers = [clears, samples, recorded((cmd) => move(cmd, t, TARGET, READ_ONLY))];
      queue[form]([
        form === 'submit'
          ? { commandBuffers }
          : { commandBufferInfos: commandBuffers.map((commandBuffer) => ({ commandBuffer })) },
      ]);
      await queue.waitIdleAsync();
      expect(valueOf(v)).toBe(1);
    },
  );
});

test('a plain command after a short cut may name a layout that the image gets only later', async () => {
  const { recorded, queue, commands, sample, t, v } = setUp();
  const cmd = recorded((each) => (sample.record(each, { t, v }, ONE), clear(each, t, TARGET)));
  await commands.upload(t, new Uint8Array(16).fill(255), { layout: TARGET, mipmaps: true });
  queue.submit([{ commandBuffers: [cmd] }]);
  await commands.run((each) => move(each, t, TARGET, GENERAL));
  expect(valueOf(v)).toBe(1);
});
