import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { library, silenceRules } from '../../support/beneath-the-rules.js';
import { expectRule, open, thrownBy } from '../../support/gpu.js';
import {
  allocate,
  commandBuffers,
  LayoutFlags,
  layoutOf,
  MUTABLE,
  poolOf,
  SAMPLED,
  STORAGE,
  Type,
  UNIFORM,
  variable,
} from '../../support/objects.js';
import { imageInfo as imageCreateInfo } from '../../support/graphics.js';

const { COMBINED_IMAGE_SAMPLER: COMBINED, UNIFORM_TEXEL_BUFFER: TEXELS } = Type;
const { COMPUTE } = vk.PipelineBindPoint;
const PUSH = { extensions: ['VK_KHR_push_descriptor'] };

function setOf(device, rows, variableCount) {
  const sizes = rows.filter(([, count]) => count > 0).map(([type, count]) => [type, count]);
  return allocate(device, poolOf(device, 1, sizes), [layoutOf(device, rows)], variableCount && [variableCount])[0];
}

function resources({ device }, api) {
  const { STORAGE_BUFFER, UNIFORM_BUFFER, UNIFORM_TEXEL_BUFFER } = vk.BufferUsageFlags;
  const info = { size: 256, usage: STORAGE_BUFFER | UNIFORM_BUFFER | UNIFORM_TEXEL_BUFFER };
  const { buffer } = api.allocateBuffer(device, info);
  const { image } = api.allocateImage(device, imageCreateInfo(1, vk.ImageUsageFlags.SAMPLED));
  const format = vk.Format.R8G8B8A8_UNORM;
  const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
  const imageView = device.createImageView({ image, viewType: vk.ImageViewType._2D, format, subresourceRange });
  const sampler = device.createSampler();
  return {
    sampler,
    unbound: device.createBuffer(info),
    whole: { buffer, range: vk.WHOLE_SIZE },
    texture: { sampler, imageView, imageLayout: vk.ImageLayout.GENERAL },
    texels: device.createBufferView({ buffer, format, range: vk.WHOLE_SIZE }),
  };
}

const usualRows = ({ sampler }) => [
  [STORAGE, 2],
  [STORAGE, 1],
  [COMBINED, 1],
  [COMBINED, 1, { samplers: [sampler] }],
  [STORAGE, 0],
  [TEXELS, 1, { binding: 6 }],
];
const write = (dstBinding, descriptorType, descriptors, dstArrayElement = 0) => ({
  entry: { dstBinding, dstArrayElement, descriptorType, descriptorCount: descriptors.length },
  descriptors,
});

/** Rows of a VUID, a bad write, the nearest good one, and the VUID of the same mistake in a copy. */
const BAD_WRITES = [
  [
    'VkWriteDescriptorSet-dstBinding-00315',
    (r) => write(7, TEXELS, [r.texels]),
    (r) => write(6, TEXELS, [r.texels]),
    'dstBinding-00347',
  ],
  [
    'VkWriteDescriptorSet-dstBinding-00316',
    (r) => write(5, TEXELS, [r.texels]),
    (r) => write(6, TEXELS, [r.texels]),
    'dstBinding-00347',
  ],
  [
    'VkWriteDescriptorSet-dstBinding-00316',
    (r) => write(4, STORAGE, [r.whole]),
    (r) => write(1, STORAGE, [r.whole]),
    'dstBinding-00347',
  ],
  [
    'VkWriteDescriptorSet-dstArrayElement-00321',
    (r) => write(6, TEXELS, [r.texels], 1),
    (r) => write(6, TEXELS, [r.texels]),
    'dstArrayElement-00348',
  ],
  [
    'VkWriteDescriptorSet-descriptorCount-00317',
    (r) => write(1, STORAGE, [r.whole, r.whole]),
    (r) => write(0, STORAGE, [r.whole, r.whole], 1),
    'dstArrayElement-00348',
  ],
  [
    'VkWriteDescriptorSet-descriptorCount-00318',
    (r) => write(2, COMBINED, [r.texture, r.texture]),
    (r) => write(2, COMBINED, [r.texture]),
  ],
  [
    'VkWriteDescriptorSet-descriptorType-00319',
    (r) => write(0, UNIFORM, [r.whole]),
    (r) => write(0, STORAGE, [r.whole]),
    'dstBinding-02632',
  ],
  [
    'VkWriteDescriptorSet-descriptorType-00325',
    (r) => write(2, COMBINED, [{ ...r.texture, sampler: null }]),
    (r) => write(3, COMBINED, [{ ...r.texture, sampler: null }]),
  ],
  [
    'VkWriteDescriptorSet-descriptorType-02997',
    (r) => write(2, COMBINED, [{ ...r.texture, imageView: null }]),
    (r) => write(2, COMBINED, [r.texture]),
  ],
  ['VkWriteDescriptorSet-descriptorType-02995', () => write(6, TEXELS, [null]), (r) => write(6, TEXELS, [r.texels])],
  [
    'VkDescriptorBufferInfo-buffer-02998',
    (r) => write(0, STORAGE, [{ ...r.whole, buffer: null }]),
    (r) => write(0, STORAGE, [r.whole]),
  ],
  [
    'VkWriteDescriptorSet-descriptorType-00329',
    (r) => write(0, STORAGE, [{ ...r.whole, buffer: r.unbound }]),
    (r) => write(0, STORAGE, [r.whole]),
  ],
  [
    'VkDescriptorBufferInfo-offset-00340',
    (r) => write(0, STORAGE, [{ ...r.whole, offset: 256 }]),
    (r) => write(0, STORAGE, [r.whole]),
  ],
  [
    'VkDescriptorBufferInfo-range-00342',
    (r) => write(0, STORAGE, [{ ...r.whole, range: 257 }]),
    (r) => write(0, STORAGE, [{ ...r.whole, range: 256 }]),
  ],
].map(([rule, bad, good, inCopy], index) => ({
  title: `${rule} (case ${index})`,
  vuid: `VUID-${rule}`,
  bad,
  good,
  inCopy,
}));

function structOf({ entry, descriptors }, dstSet) {
  const member = { [TEXELS]: 'texelBufferView', [COMBINED]: 'imageInfo' }[entry.descriptorType] ?? 'bufferInfo';
  return { ...entry, dstSet, [member]: descriptors };
}

/** A layout that the write fits, so that a template or a source for it can be made. */
const rowsAround = ({ entry, rows }) =>
  rows ?? [[entry.descriptorType, entry.dstArrayElement + entry.descriptorCount, { binding: entry.dstBinding }]];

const pushLayout = (device, rows) =>
  device.createPipelineLayout({ setLayouts: [layoutOf(device, rows, LayoutFlags.PUSH_DESCRIPTOR)] });

function recording(device) {
  const [, cmd] = commandBuffers(device);
  cmd.begin();
  return cmd;
}

function templateOf(device, given, info) {
  const stride = given.entry.descriptorType === TEXELS ? 8 : 24;
  return device.createDescriptorUpdateTemplate({ ...info, descriptorUpdateEntries: [{ ...given.entry, stride }] });
}

const pushTemplate = (device, given) =>
  templateOf(device, given, {
    templateType: vk.DescriptorUpdateTemplateType.PUSH_DESCRIPTORS,
    pipelineBindPoint: COMPUTE,
    pipelineLayout: pushLayout(device, rowsAround(given)),
  });

function withTemplate(device, rows, given, data) {
  const template = templateOf(device, given, { descriptorSetLayout: layoutOf(device, rowsAround(given)) });
  device.updateDescriptorSetWithTemplate(setOf(device, rows), template, data);
}

function bytesOf({ entry, descriptors }) {
  const raw = (object) => object?.handle ?? 0n;
  const words = descriptors.flatMap((each) => {
    if (entry.descriptorType === TEXELS) return [raw(each)];
    if (entry.descriptorType === COMBINED) return [raw(each.sampler), raw(each.imageView), BigInt(each.imageLayout)];
    return [raw(each.buffer), BigInt(each.offset ?? 0), BigInt(each.range === vk.WHOLE_SIZE ? -1 : each.range)];
  });
  return BigUint64Array.from(words);
}

const SECOND_FORMS = { extensions: [...PUSH.extensions, 'VK_KHR_maintenance6'], features: ['maintenance6'] };
const stageFlags = vk.ShaderStageFlags.COMPUTE;

const WAYS = [
  ['an update', {}, (device, rows, given) => device.updateDescriptorSets([structOf(given, setOf(device, rows))])],
  [
    'a push',
    PUSH,
    (device, rows, given) =>
      recording(device).pushDescriptorSetKHR(COMPUTE, pushLayout(device, rows), 0, [structOf(given)]),
  ],
  [
    'the second form of a push',
    SECOND_FORMS,
    (device, rows, given) =>
      recording(device).pushDescriptorSet2KHR({
        stageFlags,
        layout: pushLayout(device, rows),
        descriptorWrites: [structOf(given)],
      }),
  ],
  ['a template', {}, (device, rows, given) => withTemplate(device, rows, given, [given.descriptors])],
  ['a template with bytes', {}, (device, rows, given) => withTemplate(device, rows, given, bytesOf(given))],
  [
    'a push template',
    PUSH,
    (device, rows, given) =>
      recording(device).pushDescriptorSetWithTemplateKHR(pushTemplate(device, given), pushLayout(device, rows), 0, [
        given.descriptors,
      ]),
  ],
  [
    'the second form of a push template',
    SECOND_FORMS,
    (device, rows, given) =>
      recording(device).pushDescriptorSetWithTemplate2KHR({
        descriptorUpdateTemplate: pushTemplate(device, given),
        layout: pushLayout(device, rows),
        data: [given.descriptors],
      }),
  ],
];

function copyInto(device, rows, given) {
  const srcSet = setOf(device, rowsAround(given));
  const { dstBinding, dstArrayElement, descriptorCount } = given.entry;
  const source = { srcSet, srcBinding: dstBinding, srcArrayElement: dstArrayElement };
  const copy = { ...source, dstSet: setOf(device, rows), dstBinding, dstArrayElement, descriptorCount };
  device.updateDescriptorSets([structOf(given, srcSet)], [copy]);
}

const vuidOf = (action) => thrownBy(action).vuid;

test.for(WAYS)('each bad write is refused through %s, with no layer', ([, needs, send], { skip }) => {
  const context = open({ ...needs, validation: false, skip });
  const [{ device }, r] = [context, resources(context, vk)];
  expect(BAD_WRITES.map(({ bad }) => vuidOf(() => send(device, usualRows(r), bad(r))))).toEqual(
    BAD_WRITES.map(({ vuid }) => vuid),
  );
  expectRule(() => send(device, [], write(0, STORAGE, [r.whole])), 'VUID-VkWriteDescriptorSet-dstBinding-10009');
  for (const { good } of BAD_WRITES) send(device, usualRows(r), { ...good(r), rows: usualRows(r) });
});

test('and through a copy, by its own numbers', () => {
  const context = open({ validation: false });
  const [{ device }, r] = [context, resources(context, vk)];
  const rows = BAD_WRITES.filter(({ inCopy }) => inCopy);
  expect(rows.map(({ bad }) => vuidOf(() => copyInto(device, usualRows(r), bad(r))))).toEqual(
    rows.map(({ inCopy }) => `VUID-VkCopyDescriptorSet-${inCopy}`),
  );
  for (const { good } of rows) copyInto(device, usualRows(r), good(r));
});

test.for(WAYS.slice(0, 2))(
  'the layer accepts each good write through %s, and gives the same VUID for each bad one',
  ([, needs, send], { skip }) => {
    const context = open({ ...needs, library, skip });
    const [{ device }, r] = [context, resources(context, library)];
    for (const { good } of BAD_WRITES) send(device, usualRows(r), good(r));
    silenceRules();
    const missed = BAD_WRITES.filter(
      ({ bad, vuid }) => !thrownBy(() => send(device, usualRows(r), bad(r))).message.includes(vuid),
    );
    expect(missed.map(({ title }) => title)).toEqual([]);
  },
);

test('a template ends at the variable count of the set that it is used on', ({ skip }) => {
  const context = open({ features: ['descriptorBindingVariableDescriptorCount'], validation: false, skip });
  const [{ device }, { whole }, rows] = [context, resources(context, vk), [[STORAGE, 8, variable]]];
  const given = write(0, STORAGE, [whole, whole, whole]);
  const template = templateOf(device, given, { descriptorSetLayout: layoutOf(device, rows) });
  const update = (count) =>
    device.updateDescriptorSetWithTemplate(setOf(device, rows, count), template, [given.descriptors]);
  expectRule(() => update(2), 'VUID-VkWriteDescriptorSet-dstArrayElement-00321', /holds 2/);
  update(3);
});

test('a missing array and a dead handle have their VUIDs', ({ skip }) => {
  const context = open({ ...PUSH, validation: false, skip });
  const [{ device }, r] = [context, resources(context, vk)];
  const bare = { dstBinding: 2, descriptorType: COMBINED, descriptorCount: 1 };
  expectRule(
    () => recording(device).pushDescriptorSetKHR(COMPUTE, pushLayout(device, usualRows(r)), 0, [bare]),
    'VUID-vkCmdPushDescriptorSet-pDescriptorWrites-06494',
  );
  const set = setOf(device, usualRows(r));
  for (const [object, given, vuid] of [
    [r.texels, write(6, TEXELS, [r.texels]), 'VkWriteDescriptorSet-descriptorType-02994'],
    [r.whole.buffer, write(0, STORAGE, [r.whole]), 'VkDescriptorBufferInfo-buffer-parameter'],
    [r.texture.imageView, write(2, COMBINED, [r.texture]), 'VkWriteDescriptorSet-descriptorType-02996'],
  ]) {
    object.destroy();
    expectRule(() => device.updateDescriptorSets([structOf(given, set)]), `VUID-${vuid}`, /was destroyed/);
  }
});

describe('a copy of mutable descriptors', () => {
  const mutable = (...types) => [MUTABLE, 1, { types }];
  const CASES = [
    ['dstSet-04612', [[STORAGE, 1], mutable(UNIFORM, SAMPLED)], [[STORAGE, 1], mutable(STORAGE, SAMPLED)]],
    ['srcSet-04613', [mutable(STORAGE, SAMPLED), [UNIFORM, 1]], [mutable(STORAGE, SAMPLED), [STORAGE, 1]]],
    [
      'dstSet-04614',
      [mutable(STORAGE, SAMPLED), mutable(STORAGE)],
      [mutable(STORAGE, SAMPLED), mutable(SAMPLED, STORAGE)],
    ],
  ];
  const copy = ({ device }, { whole }, rows) => {
    const [srcSet, dstSet] = rows.map((row) => setOf(device, [row]));
    device.updateDescriptorSets([structOf(write(0, STORAGE, [whole]), srcSet)]);
    device.updateDescriptorSets([], [{ srcSet, dstSet, descriptorCount: 1 }]);
  };

  test.for(CASES)('is held to %s, as the layer holds it', ([rule, bad, good], { skip }) => {
    const context = open({ features: ['mutableDescriptorType'], library, skip });
    const r = resources(context, library);
    copy(context, r, good);
    expectRule(
      () => copy(context, r, bad),
      `VUID-VkCopyDescriptorSet-${rule}`,
      /descriptorCopies\[0\]\.dstBinding (is|holds)/,
    );
    silenceRules();
    expect(thrownBy(() => copy(context, r, bad)).message).toContain(rule);
  });
});
