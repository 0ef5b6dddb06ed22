// With dynamicPipelineLayout, a command may chain a layout's create info in place of the layout. No driver here has
// that feature, so the test loader claims it and takes the commands.
import { expect, test } from 'vitest';
import * as library from '../../../lib/index.js';
import * as at from '../../generated/offsets.js';
import { catchComplaints } from '../../support/caught-warnings.js';
import { open } from '../../support/gpu.js';
import {
  allocate,
  bufferWrite,
  COMPUTE,
  computeInfo,
  LayoutFlags,
  layoutOf,
  poolOf,
  STORAGE,
  Type,
} from '../../support/objects.js';
import { anyBuffer, recorded } from '../../support/scenes.js';
import { testLoader } from '../../support/test-loader.js';

const POINT = library.PipelineBindPoint.COMPUTE;

function openWithFeature({ extensions = [], features = [], skip }) {
  const loader = testLoader();
  loader.offerDeviceExtension('VK_NV_per_stage_descriptor_set');
  const sType = library.StructureType.PHYSICAL_DEVICE_PER_STAGE_DESCRIPTOR_SET_FEATURES_NV;
  const offset = at.PhysicalDevicePerStageDescriptorSetFeaturesNVOffsets.dynamicPipelineLayout;
  loader.poke('vkGetPhysicalDeviceFeatures2', { argument: 1, sType, offset, value: 1 });
  loader.stub(
    'vkCmdBindDescriptorSets2',
    'vkCmdPushDescriptorSet2',
    'vkCmdPushDescriptorSetWithTemplate2',
    'vkCmdSetDescriptorBufferOffsets2EXT',
    'vkCmdBindDescriptorBufferEmbeddedSamplers2EXT',
    'vkCmdDispatch',
  );
  const wanted = ['maintenance6', 'dynamicPipelineLayout', ...features];
  return { ...open({ ...loader.options, extensions, features: wanted, library, skip }), api: library };
}

/** Rows of a create info, what to record with it, and the end of the VUID that is due. Both ways must agree. */
function expectAlike(context, rows) {
  const complaintOf = catchComplaints();
  const complaintWith = (record, given) =>
    complaintOf(() => recorded(context, (cmd) => record(cmd, { stageFlags: COMPUTE, ...given })));
  for (const [info, record, rule] of rows) {
    const forHandle = complaintWith(record, { layout: context.device.createPipelineLayout(info) });
    expect(forHandle).toMatch(rule ?? /^$/);
    expect(complaintWith(record, { next: { PipelineLayoutCreateInfo: info } })).toBe(forHandle);
  }
}

test('sets are bound with a chained layout as with its handle', ({ skip }) => {
  const context = openWithFeature({ skip });
  const { device } = context;
  const [own, dynamic] = [STORAGE, Type.STORAGE_BUFFER_DYNAMIC].map((type) => layoutOf(device, [[type, 1]]));
  const [set] = allocate(device, poolOf(device, 1, [[STORAGE, 1]]), [own]);
  device.updateDescriptorSets([bufferWrite(set, 0, anyBuffer(context).buffer)]);
  const [pipeline] = device.createComputePipelines(null, [computeInfo(device, [own])]);
  const bindAt = (firstSet) => (cmd, given) => cmd.bindDescriptorSets2({ ...given, firstSet, descriptorSets: [set] });
  const dispatch = (cmd, given) => {
    cmd.bindPipeline(POINT, pipeline);
    bindAt(0)(cmd, given);
    cmd.dispatch(1, 1, 1);
  };
  expectAlike(context, [
    [{ setLayouts: [own] }, dispatch],
    [{ setLayouts: [own], pushConstantRanges: [{ stageFlags: COMPUTE, size: 4 }] }, dispatch, 'None-08600'],
    [{ setLayouts: [own, own] }, bindAt(1)],
    [{ setLayouts: [own] }, bindAt(1), 'firstSet-00360'],
    [{ setLayouts: [dynamic] }, bindAt(0), 'pDescriptorSets-00358'],
  ]);
});

test('descriptors are pushed with a chained layout as with its handle', ({ skip }) => {
  const context = openWithFeature({ extensions: ['VK_KHR_push_descriptor'], skip });
  const { device } = context;
  const { buffer } = anyBuffer(context);
  const [own, shifted] = [1, 2].map((count) =>
    layoutOf(
      device,
      [count, 1].map((each) => [STORAGE, each]),
      LayoutFlags.PUSH_DESCRIPTOR,
    ),
  );
  const descriptorUpdateTemplate = device.createDescriptorUpdateTemplate({
    templateType: library.DescriptorUpdateTemplateType.PUSH_DESCRIPTORS,
    pipelineBindPoint: POINT,
    pipelineLayout: device.createPipelineLayout({ setLayouts: [own] }),
    descriptorUpdateEntries: [{ dstBinding: 1, descriptorCount: 1, descriptorType: STORAGE }],
  });
  const pushTo = (set) => (cmd, given) =>
    cmd.pushDescriptorSet2({ ...given, set, descriptorWrites: [bufferWrite(null, 1, buffer)] });
  const byTemplate = (cmd, { layout, next }) =>
    cmd.pushDescriptorSetWithTemplate2({
      layout,
      next,
      descriptorUpdateTemplate,
      data: [[{ buffer, range: Infinity }]],
    });
  expectAlike(context, [
    [{ setLayouts: [own] }, pushTo(0)],
    [{ setLayouts: [own] }, pushTo(1), 'set-00364'],
    [{ setLayouts: [own] }, byTemplate],
    [{ setLayouts: [shifted] }, byTemplate, 'layout-07993'],
  ]);
});

test('descriptor buffers are used with a chained layout as with its handle', ({ skip }) => {
  const context = openWithFeature({ extensions: ['VK_KHR_maintenance6'], features: ['descriptorBuffer'], skip });
  const { DESCRIPTOR_BUFFER_EXT, EMBEDDED_IMMUTABLE_SAMPLERS_EXT } = LayoutFlags;
  const rows = [[Type.SAMPLER, 1, { samplers: [context.device.createSampler({})] }]];
  const setLayouts = [layoutOf(context.device, rows, DESCRIPTOR_BUFFER_EXT | EMBEDDED_IMMUTABLE_SAMPLERS_EXT)];
  const offsetOf = (firstSet) => (cmd, given) =>
    cmd.setDescriptorBufferOffsets2EXT({ ...given, firstSet, bufferIndices: [0], offsets: [0] });
  const embedAt = (set) => (cmd, given) => cmd.bindDescriptorBufferEmbeddedSamplers2EXT({ ...given, set });
  expectAlike(context, [
    [{ setLayouts }, offsetOf(0), 'pBufferIndices-08065'],
    [{ setLayouts }, offsetOf(1), 'firstSet-08066'],
    [{ setLayouts }, embedAt(0)],
    [{ setLayouts }, embedAt(1), 'set-08071'],
  ]);
});
