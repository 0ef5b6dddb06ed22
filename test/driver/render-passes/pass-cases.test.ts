import * as vk from 'vulkan-napi';
import { area, box, COLOR, D32, depthImage, GENERAL, R8, RGBA, TRANSFER, Usage, volume } from '../../support/rig.js';
import { accepts, refuses, testCases } from '../../support/cases.js';

const { INLINE, SECONDARY_COMMAND_BUFFERS } = vk.SubpassContents;
const { RENDER_PASS_CONTINUE } = vk.CommandBufferUsageFlags;
const { SUSPENDING, RESUMING, CONTENTS_SECONDARY_COMMAND_BUFFERS } = vk.RenderingFlags;
const multiview = { features: ['multiview'] };
const imageless = { features: ['imagelessFramebuffer'] };

const color = (more) => ({ format: RGBA, samples: 1, initialLayout: GENERAL, finalLayout: GENERAL, ...more });
const reference = (attachment = 0) => ({ attachment, layout: GENERAL });
const subpass = (more) => ({ colorAttachments: [reference()], ...more });
const passInfo = (more) => ({ attachments: [color()], subpasses: [subpass()], ...more });
const pass = (rig, more) => rig.device.createRenderPass(passInfo(more));
const twoSubpasses = { subpasses: [subpass(), subpass()] };
const twoViews = { next: { RenderPassMultiviewCreateInfo: { viewMasks: [0b11] } } };
const maxColors = (rig) => rig.physicalDevice.getProperties().limits.maxColorAttachments;

function framebuffer(rig, renderPass, more) {
  return rig.device.createFramebuffer({
    renderPass,
    attachments: [rig.view()],
    width: 16,
    height: 16,
    layers: 1,
    ...more,
  });
}

const creation = [
  ['', 'attachment-00834', 'pDependencies-06866', 'pDependencies-06867'],
  ['2', 'attachment-03051', 'srcSubpass-02526', 'dstSubpass-02527'],
].flatMap(([form, attachment, src, dst]) => {
  const owner = `VkRenderPassCreateInfo${form}`;
  const create = (rig, more) => rig.device[`createRenderPass${form}`](passInfo(more));
  const depends = (more) => ({
    ...twoSubpasses,
    dependencies: [
      { srcStageMask: 1, dstStageMask: 1, srcSubpass: vk.SUBPASS_EXTERNAL, dstSubpass: vk.SUBPASS_EXTERNAL, ...more },
    ],
  });
  const unused = (length) => Array.from({ length }, () => reference(vk.ATTACHMENT_UNUSED));
  return [
    refuses(`${owner}-${attachment}`, 'a color attachment', (rig, bad) =>
      create(rig, { subpasses: [{ colorAttachments: [reference(bad)] }] }),
    ),
    refuses(`${owner}-${attachment}`, 'a depth attachment', (rig, bad) =>
      create(rig, {
        attachments: [color(), color({ format: D32 })],
        subpasses: [subpass({ depthStencilAttachment: reference(1 + bad) })],
      }),
    ),
    refuses(`${owner}-${src}`, 'no such subpass', (rig, bad) => create(rig, depends({ srcSubpass: 1 + bad }))),
    refuses(`${owner}-${dst}`, 'no such subpass', (rig, bad) => create(rig, depends({ dstSubpass: 1 + bad }))),
    refuses(`VkSubpassDescription${form}-colorAttachmentCount-00845`, 'too many colors', (rig, bad) =>
      create(rig, { subpasses: [{ colorAttachments: unused(maxColors(rig) + bad) }] }),
    ),
  ];
});

const FRAMEBUFFER = 'VkFramebufferCreateInfo';
const withView = (rig, image, more, info) =>
  framebuffer(rig, pass(rig, info), { attachments: [rig.view(image)], ...more });

const framebuffers = [
  refuses(`${FRAMEBUFFER}-attachmentCount-00876`, 'a view too few', (rig, bad) =>
    framebuffer(rig, pass(rig, bad ? { attachments: [color(), color()] } : {})),
  ),
  refuses(`${FRAMEBUFFER}-pAttachments-00880`, 'smaller texels', (rig, bad) =>
    withView(rig, { format: bad ? R8 : RGBA }),
  ),
  refuses(`${FRAMEBUFFER}-pAttachments-00881`, 'more samples', (rig, bad) => withView(rig, { samples: bad ? 4 : 1 })),
  refuses(`${FRAMEBUFFER}-flags-04535`, 'too few layers', (rig, bad) =>
    withView(rig, { arrayLayers: 2 }, { layers: 2 + bad }),
  ),
  refuses(
    `${FRAMEBUFFER}-renderPass-04536`,
    'too few layers for the views',
    (rig, bad) => withView(rig, { arrayLayers: 2 - bad }, {}, twoViews),
    multiview,
  ),
  refuses(`${FRAMEBUFFER}-flags-04533`, 'wider than its view', (rig, bad) => withView(rig, {}, { width: 16 + bad })),
  refuses(`${FRAMEBUFFER}-flags-04534`, 'higher than its view', (rig, bad) => withView(rig, {}, { height: 16 + bad })),
  accepts('the slices of a 3D image as layers', (rig) => {
    const view = rig.view(volume({ flags: vk.ImageCreateFlags._2D_ARRAY_COMPATIBLE }), {
      layerCount: vk.REMAINING_ARRAY_LAYERS,
    });
    framebuffer(rig, pass(rig), { attachments: [view], layers: 4 });
  }),
  accepts('a small view that no subpass uses', (rig) =>
    framebuffer(rig, pass(rig, { attachments: [color(), color()] }), {
      attachments: [rig.view(), rig.view({ extent: box(1) })],
    }),
  ),
];

function begin(rig, { info, target, form = '', contents = INLINE, cmd = rig.begin(), ...more } = {}) {
  const renderPass = pass(rig, info);
  const beginInfo = { renderPass, framebuffer: framebuffer(rig, renderPass, target), renderArea: area(16), ...more };
  cmd[`beginRenderPass${form}`](beginInfo, form ? { contents } : contents);
  return cmd;
}

function beginImageless(rig, images, layerCount = 1) {
  const described = {
    usage: TRANSFER | Usage.COLOR_ATTACHMENT,
    width: 16,
    height: 16,
    layerCount,
    viewFormats: [RGBA],
  };
  const next = { FramebufferAttachmentsCreateInfo: { attachmentImageInfos: [described] } };
  const listed = (image) =>
    rig.view({ next: { ImageFormatListCreateInfo: { viewFormats: [image.format ?? RGBA] } }, ...image });
  return begin(rig, {
    target: { flags: vk.FramebufferCreateFlags.IMAGELESS, layers: layerCount, next },
    next: { RenderPassAttachmentBeginInfo: { attachments: images.map(listed) } },
  });
}

const BEGIN = 'VkRenderPassBeginInfo';
const cleared = { attachments: [color({ loadOp: vk.AttachmentLoadOp.CLEAR })] };

const beginnings = [
  ...['', '2'].flatMap((form) => [
    refuses(`${BEGIN}-pNext-02850`, `left of the attachment, in beginRenderPass${form}`, (rig, bad) =>
      begin(rig, { form, renderArea: area(8, 8, { x: 0 - bad }) }),
    ),
    refuses(`${BEGIN}-pNext-02853`, `below the attachment, in beginRenderPass${form}`, (rig, y) =>
      begin(rig, { form, renderArea: area(16, 16, { y }) }),
    ),
  ]),
  refuses(`${BEGIN}-pNext-02851`, 'above the attachment', (rig, bad) =>
    begin(rig, { renderArea: area(8, 8, { y: 0 - bad }) }),
  ),
  refuses(`${BEGIN}-pNext-02852`, 'wider than the attachment', (rig, bad) =>
    begin(rig, { renderArea: area(16 + bad, 16) }),
  ),
  refuses(`${BEGIN}-pNext-02852`, 'wider than the framebuffer alone', (rig, bad) =>
    begin(rig, { target: { width: 16 - bad } }),
  ),
  refuses(`${FRAMEBUFFER}-flags-04533`, 'rendered wider than its view', (rig, bad) =>
    begin(rig, { target: { width: 16 + bad }, renderArea: area(16 + bad, 16) }),
  ),
  refuses(`${BEGIN}-clearValueCount-00902`, 'no clear value', (rig, bad) =>
    begin(rig, { info: cleared, clearValues: bad ? [] : [{ color: { float32: [0, 0, 0, 0] } }] }),
  ),
  refuses(`${BEGIN}-renderPass-00904`, 'the framebuffer of a smaller pass', (rig, bad) => {
    const larger = { attachments: [color(), color()], subpasses: [{ colorAttachments: [reference(0), reference(1)] }] };
    begin(rig, { renderPass: pass(rig, bad ? larger : {}) });
  }),
  refuses(`${BEGIN}-renderPass-00904`, 'the framebuffer of a pass with fewer samples', (rig, bad) =>
    begin(rig, { renderPass: pass(rig, { attachments: [color({ samples: bad ? 4 : 1 })] }) }),
  ),
  refuses(`${BEGIN}-renderPass-00904`, 'the framebuffer of a pass with smaller texels', (rig, bad) =>
    begin(rig, {
      renderPass: pass(rig, bad ? { attachments: [color({ format: vk.Format.R32G32B32A32_SFLOAT })] } : {}),
    }),
  ),
  refuses(`${BEGIN}-framebuffer-03208`, 'no views', (rig, bad) => beginImageless(rig, bad ? [] : [{}]), {
    ...imageless,
    layerMisses: true,
  }),
  refuses(
    `${BEGIN}-framebuffer-03211`,
    'a narrow view',
    (rig, bad) => beginImageless(rig, [{ extent: box(16 - bad, 16) }]),
    imageless,
  ),
  refuses(
    `${BEGIN}-framebuffer-03212`,
    'a short view',
    (rig, bad) => beginImageless(rig, [{ extent: box(16, 16 - bad) }]),
    imageless,
  ),
  refuses(
    `${BEGIN}-framebuffer-03213`,
    'too few layers',
    (rig, bad) => beginImageless(rig, [{ arrayLayers: 2 - bad }], 2),
    imageless,
  ),
  refuses(
    `${BEGIN}-framebuffer-03216`,
    'smaller texels',
    (rig, bad) => beginImageless(rig, [{ format: bad ? R8 : RGBA }]),
    imageless,
  ),
  refuses(
    `${BEGIN}-framebuffer-09047`,
    'more samples',
    (rig, bad) => beginImageless(rig, [{ samples: bad ? 4 : 1 }]),
    imageless,
  ),
  accepts('an area for each device, in place of renderArea', (rig) =>
    begin(rig, {
      renderArea: area(99),
      next: { DeviceGroupRenderPassBeginInfo: { deviceMask: 1, deviceRenderAreas: [area(16)] } },
    }),
  ),
];

const RENDERING = 'VkRenderingInfo';
const attached = (imageView, more) => ({ imageView, imageLayout: GENERAL, ...more });
const stencilView = (rig, more) =>
  rig.view(
    { ...depthImage, format: vk.Format.D32_SFLOAT_S8_UINT, ...more },
    { aspectMask: vk.ImageAspectFlags.STENCIL },
  );

const rendering = [
  refuses(`${RENDERING}-pNext-06077`, 'left of the attachment', (rig, bad) =>
    rig.rendering({ renderArea: area(8, 8, { x: 0 - bad }) }),
  ),
  refuses(`${RENDERING}-pNext-06078`, 'above the attachment', (rig, bad) =>
    rig.rendering({ renderArea: area(8, 8, { y: 0 - bad }) }),
  ),
  refuses(
    `${RENDERING}-pNext-06079`,
    'wider than a level',
    (rig, bad) =>
      rig.rendering({
        renderArea: area(8 + bad, 8),
        colorAttachments: [{}, attached(rig.view({ mipLevels: 2 }, { baseMipLevel: 1 }))],
      }),
    { message: 'but colorAttachments[1].imageView is 8 by 8' },
  ),
  refuses(`${RENDERING}-pNext-06080`, 'higher than the depth', (rig, bad) =>
    rig.rendering({ depthAttachment: attached(rig.view({ ...depthImage, extent: box(16, 16 - bad) })) }),
  ),
  refuses(
    undefined,
    'wider than the resolve',
    (rig, bad) => {
      const resolve = {
        resolveMode: vk.ResolveModeFlags.AVERAGE,
        resolveImageView: rig.view({ extent: box(16 - bad, 16) }),
        resolveImageLayout: GENERAL,
      };
      rig.rendering({ colorAttachments: [attached(rig.view({ samples: 4 }), resolve)] });
    },
    { layerMisses: true, message: 'resolveImageView is 15 by 16' },
  ),
  refuses(`${RENDERING}-colorAttachmentCount-06106`, 'too many colors', (rig, bad) =>
    rig.rendering({ colorAttachments: Array.from({ length: maxColors(rig) + bad }, () => ({})) }),
  ),
  ...[
    ['10859', '12403', (rig, image) => ({ colorAttachments: [attached(rig.view(image))] })],
    [
      '10860',
      '12404',
      (rig, image) => ({ colorAttachments: [], depthAttachment: attached(rig.view({ ...depthImage, ...image })) }),
    ],
    [
      '10861',
      '12405',
      (rig, image) => ({ colorAttachments: [], stencilAttachment: attached(stencilView(rig, image)) }),
    ],
  ].flatMap(([plain, viewed, attach]) => [
    refuses(`${RENDERING}-viewMask-${plain}`, 'too few layers', (rig, bad) =>
      rig.rendering({ ...attach(rig, { arrayLayers: 2 }), layerCount: 2 + bad }),
    ),
    refuses(
      `${RENDERING}-viewMask-${viewed}`,
      'too few layers for the views',
      (rig, bad) => rig.rendering({ ...attach(rig, { arrayLayers: 2 }), layerCount: 9, viewMask: 2 << bad }),
      multiview,
    ),
  ]),
  ...[
    ['VkSubmitInfo-pCommandBuffers-06193', (queue, commandBuffers) => queue.submit([{ commandBuffers }])],
    [
      'VkSubmitInfo2-commandBuffer-06192',
      (queue, all) => queue.submit2([{ commandBufferInfos: all.map((commandBuffer) => ({ commandBuffer })) }]),
    ],
  ].map(([vuid, submit]) =>
    refuses(vuid, 'resumed, and not suspended', (rig, bad) => {
      const halves = [SUSPENDING, RESUMING].map((flags) => rig.rendering({ flags, colorAttachments: [] }));
      for (const cmd of halves) cmd.endRendering();
      for (const cmd of halves) cmd.end();
      submit(rig.device.getQueue(0, 0), halves.slice(bad));
      rig.device.waitIdle();
    }),
  ),
  accepts('rendering that a secondary buffer suspends, and its primary resumes', (rig) => {
    const secondary = rig.rendering({ flags: SUSPENDING, colorAttachments: [] }, rig.begin({ inheritanceInfo: {} }));
    secondary.endRendering();
    secondary.end();
    const cmd = rig.begin();
    cmd.executeCommands([secondary]);
    rig.rendering({ flags: RESUMING, colorAttachments: [] }, cmd).endRendering();
    cmd.end();
    rig.device.getQueue(0, 0).submit([{ commandBuffers: [cmd] }]);
    rig.device.waitIdle();
  }),
  accepts('rendering that is suspended, and resumed in another buffer', (rig) => {
    const colorAttachments = [attached(rig.view())];
    for (const flags of [SUSPENDING, RESUMING]) {
      const cmd = rig.ready(rig.rendering({ flags, colorAttachments }));
      cmd.draw(3, 1, 0, 0);
      cmd.endRendering();
      cmd.end();
    }
  }),
];

const clear = (cmd, rect, colorAttachment = 0) =>
  cmd.clearAttachments([{ aspectMask: COLOR, colorAttachment }], [{ rect: area(16), layerCount: 1, ...rect }]);
const inheritsRendering = {
  next: { CommandBufferInheritanceRenderingInfo: { colorAttachmentFormats: [RGBA], rasterizationSamples: 1 } },
};
const continuing = (rig, inheritanceInfo = inheritsRendering) =>
  rig.begin({ flags: RENDER_PASS_CONTINUE, inheritanceInfo });

const clears = [
  ['a render pass', begin],
  ['rendering', (rig) => rig.rendering()],
].flatMap(([where, start]) => [
  refuses('vkCmdClearAttachments-pRects-00016', `too wide, in ${where}`, (rig, bad) =>
    clear(start(rig), { rect: area(16 + bad, 16) }),
  ),
  refuses('vkCmdClearAttachments-pRects-06937', `too many layers, in ${where}`, (rig, bad) =>
    clear(start(rig), { layerCount: 1 + bad }),
  ),
  refuses('vkCmdClearAttachments-aspectMask-07271', `no such attachment, in ${where}`, (rig, bad) =>
    clear(start(rig), {}, bad),
  ),
]);

function ended(cmd, method = 'endRendering') {
  cmd[method]();
  return cmd;
}

const order = [
  refuses('vkCmdDraw-renderpass', 'before a pass', (rig, bad) =>
    rig.ready(bad ? rig.begin() : rig.rendering()).draw(3, 1, 0, 0),
  ),
  refuses('vkCmdDrawIndirect-renderpass', 'after a pass', (rig, bad) =>
    (bad ? ended(rig.ready()) : rig.ready()).drawIndirect(rig.buffer(), 0, 1, 16),
  ),
  refuses('vkCmdClearAttachments-renderpass', 'after a pass', (rig, bad) =>
    clear(bad ? ended(begin(rig), 'endRenderPass') : begin(rig)),
  ),
  refuses('vkCmdEndRendering-renderpass', 'twice', (rig, bad) =>
    (bad ? ended(rig.rendering()) : rig.rendering()).endRendering(),
  ),
  refuses('vkCmdEndRendering-None-06161', 'a render pass', (rig, bad) =>
    (bad ? begin(rig) : rig.rendering()).endRendering(),
  ),
  refuses('vkCmdEndRendering-commandBuffer-06162', 'in a secondary buffer', (rig, bad) =>
    (bad ? continuing(rig) : rig.rendering({}, rig.begin({ inheritanceInfo: {} }))).endRendering(),
  ),
  ...[
    ['', '00909', '00910', '06170', (cmd) => cmd.nextSubpass(INLINE), (cmd) => cmd.endRenderPass()],
    ['2', '03102', '03103', '06171', (cmd) => cmd.nextSubpass2({}, {}), (cmd) => cmd.endRenderPass2({})],
  ].flatMap(([form, past, early, otherKind, next, end]) => [
    refuses(`vkCmdNextSubpass${form}-None-${past}`, 'past the last', (rig, bad) =>
      next(begin(rig, { form, info: bad ? {} : twoSubpasses })),
    ),
    refuses(`vkCmdEndRenderPass${form}-renderpass`, 'twice', (rig, bad) =>
      end(bad ? ended(begin(rig), 'endRenderPass') : begin(rig)),
    ),
    refuses(`vkCmdEndRenderPass${form}-None-${otherKind}`, 'rendering', (rig, bad) =>
      end(bad ? rig.rendering() : begin(rig)),
    ),
    refuses(`vkCmdEndRenderPass${form}-bufferlevel`, 'in a secondary buffer', (rig, bad) =>
      end(bad ? continuing(rig, { renderPass: pass(rig) }) : begin(rig)),
    ),
    refuses(`vkCmdEndRenderPass${form}-None-${early}`, 'before the last subpass', (rig, bad) => {
      const cmd = begin(rig, { form, info: twoSubpasses });
      if (!bad) next(cmd);
      end(cmd);
    }),
  ]),
  ...[
    ['vkCmdFillBuffer-renderpass', (rig, cmd) => cmd.fillBuffer(rig.buffer(), 0, 4, 0)],
    ['vkCmdDispatch-None-10672', (rig, cmd) => rig.computing(cmd).dispatch(1, 1, 1)],
    ['vkCmdBeginRendering-renderpass', (rig, cmd) => rig.rendering({}, cmd)],
    ['vkEndCommandBuffer-commandBuffer-00060', (rig, cmd) => cmd.end()],
  ].map(([vuid, call]) =>
    refuses(vuid, 'inside a pass', (rig, bad) => call(rig, bad ? rig.rendering() : ended(rig.rendering()))),
  ),
  refuses('VkCommandBufferBeginInfo-flags-06001', 'no such subpass', (rig, bad) =>
    continuing(rig, { renderPass: pass(rig, twoSubpasses), subpass: 1 + bad }),
  ),
  refuses(
    'VkCommandBufferBeginInfo-flags-00055',
    'the framebuffer of a smaller pass, or of one with no depth',
    (rig, bad) => {
      const larger = {
        attachments: [color(), color()],
        subpasses: [{ colorAttachments: [reference(0), reference(1)] }],
      };
      const deep = { attachments: [color({ format: D32 })], subpasses: [{ depthStencilAttachment: reference() }] };
      for (const other of [deep, larger])
        continuing(rig, { renderPass: pass(rig, bad ? other : {}), framebuffer: framebuffer(rig, pass(rig)) });
    },
  ),
  refuses('vkCmdClearAttachments-aspectMask-07271', 'no such attachment, in an inherited pass', (rig, bad) =>
    clear(continuing(rig, { renderPass: pass(rig) }), {}, bad),
  ),
  refuses('vkCmdExecuteCommands-pCommandBuffers-00100', 'no pass to continue', (rig, bad) => {
    const secondary = rig.ready(continuing(rig));
    secondary.draw(3, 1, 0, 0);
    secondary.end();
    (bad ? rig.begin() : rig.rendering({ flags: CONTENTS_SECONDARY_COMMAND_BUFFERS })).executeCommands([secondary]);
  }),
  {
    ...refuses('vkCmdDraw-renderpass', 'in a secondary buffer without the flag', (rig, bad) =>
      rig.ready(bad ? rig.begin({ inheritanceInfo: {} }) : continuing(rig)).draw(3, 1, 0, 0),
    ),
  },
  accepts('a secondary buffer that continues a render pass', (rig) => {
    const secondary = continuing(rig, { renderPass: pass(rig) });
    clear(secondary);
    secondary.end();
    const cmd = begin(rig, { contents: SECONDARY_COMMAND_BUFFERS });
    cmd.executeCommands([secondary]);
    ended(cmd, 'endRenderPass').end();
  }),
  accepts('a buffer that was reset in the middle of a pass', (rig) => {
    const cmd = rig.rendering();
    cmd.reset();
    cmd.begin();
    cmd.fillBuffer(rig.buffer(), 0, 4, 0);
  }),
];

testCases([...creation, ...framebuffers, ...beginnings, ...rendering, ...clears, ...order]);
