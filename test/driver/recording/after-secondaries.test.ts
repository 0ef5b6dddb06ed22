import { test } from 'vitest';
import * as vk from 'vulkan-napi';
import { expectRule, open } from '../../support/gpu.js';
import { allocate, bufferWrite, commandBuffers, poolOf, Type } from '../../support/objects.js';
import { anyBuffer, recorded, scene, setLayoutOf } from '../../support/scenes.js';
import { expectWarnings } from '../../support/valid/program.js';

// After a secondary buffer nothing is bound. The layer misses some of this, and takes what the primary bound earlier.

const { SECONDARY } = vk.CommandBufferLevel;
const { UINT16 } = vk.IndexType;

/** Binds all of a scene, runs a secondary buffer, and records the scene without the steps that are `leftOut`. */
function runAfter(context, { record }, inSecondary, leftOut, run) {
  const secondary = recorded(context, inSecondary, { level: SECONDARY });
  const cmd = recorded(context, (primary) => {
    record(primary, { begin: null, run: null, end: null });
    primary.executeCommands([secondary]);
    record(primary, { ...Object.fromEntries(leftOut.map((step) => [step, null])), ...(run && { run }) });
  });
  context.queue.submit([{ commandBuffers: [cmd] }]);
  context.queue.waitIdle();
}

function bindingOtherSet(context, point) {
  const { device } = context;
  const setLayout = setLayoutOf(device, Type.UNIFORM_BUFFER);
  const [set] = allocate(device, poolOf(device, 1, [[Type.UNIFORM_BUFFER, 1]]), [setLayout]);
  const { buffer } = anyBuffer(context, vk.BufferUsageFlags.UNIFORM_BUFFER);
  device.updateDescriptorSets([bufferWrite(set, 0, buffer, { descriptorType: Type.UNIFORM_BUFFER })]);
  const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
  return (cmd) => cmd.bindDescriptorSets(point, layout, 0, [set]);
}

const opened = (options) => ({ ...open(options), api: vk });

test.for([
  ['compute', 'vkCmdDispatch'],
  ['vertex', 'vkCmdDraw'],
])('a %s shader is refused a set of another layout that a secondary buffer left', async ([kind, command]) => {
  const [plain, layered] = [opened({ validation: false }), opened({ safety: false })];
  const attempt = (context, leftOut) => {
    const own = scene(context, kind);
    runAfter(context, own, bindingOtherSet(context, own.point), leftOut);
  };
  await expectWarnings([], () => [plain, layered].forEach((context) => attempt(context, [])));
  expectRule(
    () => attempt(plain, ['set']),
    `VUID-${command}-None-08600`,
    /bindDescriptorSets again after executeCommands/,
  );
});

test.for([
  ['compute', 'vkCmdDispatch'],
  ['vertex', 'vkCmdDraw'],
])('a %s pipeline that only a secondary buffer bound is refused', ([kind, command]) => {
  const [plain, layered] = [opened({ validation: false }), opened({ safety: false })];
  const attempt = (context, changes) => {
    const { record } = scene(context, kind);
    const secondary = recorded(context, (cmd) => record(cmd, { begin: null, run: null, end: null }), {
      level: SECONDARY,
    });
    recorded(context, (primary) => {
      primary.executeCommands([secondary]);
      record(primary, changes);
    });
  };
  for (const context of [plain, layered]) attempt(context, {});
  for (const context of [plain, layered])
    expectRule(() => attempt(context, { pipeline: null }), `VUID-${command}-None-08606`);
});

test('a set must be bound again though the secondary buffer left it alone', () => {
  const context = opened({ validation: false });
  expectRule(() => runAfter(context, scene(context, 'compute'), () => {}, ['set']), 'VUID-vkCmdDispatch-None-08600');
});

test('what a secondary buffer pushed is not changed by the pushes of its primary', async ({ skip }) => {
  const context = opened({ skip, extensions: ['VK_KHR_push_descriptor'] });
  const own = scene(context, 'compute', { isPushed: true });
  const secondary = recorded(context, own.record, { level: SECONDARY });
  const { buffer } = anyBuffer(context);
  const push = (data) => (cmd) => cmd.pushDescriptorSetKHR(own.point, own.layout, 0, [bufferWrite(null, 0, data)]);
  const primaryWith = (data) =>
    recorded(context, (cmd) => {
      cmd.executeCommands([secondary]);
      own.record(cmd, { set: push(data) });
    });
  await expectWarnings([], () => {
    primaryWith(buffer);
    buffer.destroy();
    context.queue.submit([{ commandBuffers: [primaryWith(own.mesh.buffer)] }]);
    context.queue.waitIdle();
  });
});

test.for([false, true])('so must an index buffer, if the secondary buffer bound one: %s', (binds) => {
  const context = opened({ validation: false });
  const own = scene(context, 'vertex');
  const inSecondary = (cmd) => binds && cmd.bindIndexBuffer(own.mesh.buffer, 0, UINT16);
  const attempt = (leftOut) => runAfter(context, own, inSecondary, leftOut, (cmd) => cmd.drawIndexed(3, 1, 0, 0, 0));
  attempt([]);
  expectRule(() => attempt(['indices']), 'VUID-vkCmdDrawIndexed-None-07312', /again after executeCommands/);
});

test('an inherited framebuffer with too few views is refused before it can crash the layer', () => {
  const context = opened({ validation: true });
  const { framebuffer, renderPass: own } = scene(context, 'vertex');
  const layout = vk.ImageLayout.GENERAL;
  const attachment = { format: vk.Format.R8G8B8A8_UNORM, samples: vk.SampleCountFlags._1, finalLayout: layout };
  const other = context.device.createRenderPass({
    attachments: [0, 1].map(() => ({ ...attachment, loadOp: vk.AttachmentLoadOp.DONT_CARE })),
    subpasses: [{ colorAttachments: [{ attachment: 1, layout }] }],
  });
  const continuing = (renderPass) => {
    const [, cmd] = commandBuffers(context.device, 1, { level: SECONDARY });
    cmd.begin({ flags: vk.CommandBufferUsageFlags.RENDER_PASS_CONTINUE, inheritanceInfo: { renderPass, framebuffer } });
  };
  continuing(own);
  expectRule(() => continuing(other), 'VUID-VkCommandBufferBeginInfo-flags-00055', /no view that suits attachment 1/);
});
