import * as vk from 'vulkan-napi';
import { compiled } from '../../support/compiled.js';
import { accepts, refuses, testCases } from '../../support/cases.js';

const Use = vk.BufferUsageFlags;
const { BOTTOM_LEVEL_KHR, TOP_LEVEL_KHR } = vk.AccelerationStructureTypeKHR;
const { TRIANGLES_KHR, AABBS_KHR, INSTANCES_KHR } = vk.GeometryTypeKHR;
const BUILD = 'vkCmdBuildAccelerationStructuresKHR';
const building = { features: ['accelerationStructure', 'bufferDeviceAddress'] };

function addressOf(rig, usage) {
  const buffer = rig.buffer({ size: 2 ** 18, usage: usage | Use.SHADER_DEVICE_ADDRESS });
  return rig.device.getBufferDeviceAddress({ buffer });
}

const GEOMETRIES = {
  triangles: (data) => ({
    vertexData: data,
    vertexFormat: vk.Format.R32G32B32_SFLOAT,
    vertexStride: 12,
    maxVertex: 2,
    indexData: data,
  }),
  aabbs: (data) => ({ data, stride: 24 }),
  instances: (data) => ({ data }),
};
const TYPES = { triangles: TRIANGLES_KHR, aabbs: AABBS_KHR, instances: INSTANCES_KHR };

/** Records a build. `shortBy` takes bytes from the structure, and from its buffer too unless that has `room`. */
function build(rig, { kind = 'triangles', geometry, info, primitiveCount = 1, shortBy = 0, room = 0, unbound } = {}) {
  const data = { deviceAddress: addressOf(rig, Use.ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR) };
  const type = kind === 'instances' ? TOP_LEVEL_KHR : BOTTOM_LEVEL_KHR;
  const shape = (changes) => ({
    type,
    flags: vk.BuildAccelerationStructureFlagsKHR.ALLOW_UPDATE_KHR,
    geometries: [{ geometryType: TYPES[kind], geometry: { [kind]: { ...GEOMETRIES[kind](data), ...changes } } }],
  });
  const needs = rig.device.getAccelerationStructureBuildSizesKHR(1, shape(), [primitiveCount]);
  const [size, usage] = [needs.accelerationStructureSize - shortBy, Use.ACCELERATION_STRUCTURE_STORAGE_KHR];
  const buffer = rig.buffer({ size: size + room, usage, unbound });
  const structure = rig.device.createAccelerationStructureKHR({ type, size, buffer });
  const scratchData = { deviceAddress: addressOf(rig, Use.STORAGE_BUFFER) };
  const whole = { ...shape(geometry), dstAccelerationStructure: structure, scratchData };
  const cmd = rig.begin();
  cmd.buildAccelerationStructuresKHR([{ ...whole, ...info }], [[{ primitiveCount }]]);
  return { cmd, whole };
}

const spoiling = (changes, always) => (rig, bad) => build(rig, { ...always, ...(bad && changes) });

const builds = [
  ...[
    ['dstAccelerationStructure-03800', 'no target', { info: { dstAccelerationStructure: null } }],
    ['pInfos-04630', 'an update with no source', { info: { mode: vk.BuildAccelerationStructureModeKHR.UPDATE_KHR } }],
    ['pInfos-03707', 'a target with no memory', { unbound: true }],
    ['pInfos-03804', 'no vertices', { geometry: { vertexData: undefined } }],
    ['pInfos-03806', 'no indices, and no index type', { geometry: { indexData: undefined } }],
    ['pInfos-03811', 'no boxes', { geometry: { data: undefined } }, { kind: 'aabbs' }],
    ['pInfos-03813', 'no instances', { geometry: { data: undefined } }, { kind: 'instances' }],
    ['pInfos-10126', "a build past its target's buffer", { shortBy: 1 }],
  ].map(([rule, title, changes, always]) => refuses(`${BUILD}-${rule}`, title, spoiling(changes, always), building)),
  refuses(`${BUILD}-pInfos-10126`, 'a build past its target alone', spoiling({ shortBy: 1, room: 1 }), building),
  refuses(
    `${BUILD}-pInfos-12260`,
    'an update with no scratch memory',
    (rig, bad) => {
      const { cmd, whole } = build(rig);
      const update = {
        mode: vk.BuildAccelerationStructureModeKHR.UPDATE_KHR,
        srcAccelerationStructure: whole.dstAccelerationStructure,
      };
      cmd.buildAccelerationStructuresKHR(
        [{ ...whole, ...update, ...(bad && { scratchData: null }) }],
        [[{ primitiveCount: 1 }]],
      );
    },
    building,
  ),
  refuses(`${BUILD}-pInfos-12261`, 'no scratch memory', spoiling({ info: { scratchData: undefined } }), {
    ...building,
  }),
  refuses(
    'VkAccelerationStructureGeometryTrianglesDataKHR-vertexFormat-03797',
    'left out',
    spoiling({ geometry: { vertexFormat: undefined } }),
    building,
  ),
  accepts(
    'triangles with no indices',
    (rig) => build(rig, { geometry: { indexData: undefined, indexType: vk.IndexType.NONE_KHR } }),
    building,
  ),
  accepts(
    'no address for no instances',
    (rig) => build(rig, { kind: 'instances', primitiveCount: 0, geometry: { data: undefined } }),
    building,
  ),
];

const rays = { features: ['rayTracingPipeline'] };
const tracing = { features: ['rayTracingPipeline', 'rayTracingPipelineTraceRaysIndirect', 'bufferDeviceAddress'] };

function rayPipeline({ device }, changes, stageChanges) {
  const source = '#version 460\n#extension GL_EXT_ray_tracing : require\nvoid main() {}';
  const raygen = compiled(source, 'raygen', 'vulkan1.2');
  const stage = {
    stage: vk.ShaderStageFlags.RAYGEN_KHR,
    name: 'main',
    module: device.createShaderModule({ code: raygen }),
  };
  const none = vk.SHADER_UNUSED_KHR;
  const groups = [{ closestHitShader: none, anyHitShader: none, intersectionShader: none }];
  const info = { layout: device.createPipelineLayout(), stages: [{ ...stage, ...stageChanges }], groups, ...changes };
  return device.createRayTracingPipelinesKHR(null, null, [info])[0];
}

const pipelines = [
  refuses(
    'VkRayTracingPipelineCreateInfoKHR-None-11369',
    'no layout',
    (rig, bad) => rayPipeline(rig, bad && { layout: null }),
    rays,
  ),
  refuses(
    'VkPipelineShaderStageCreateInfo-stage-08771',
    'no module',
    (rig, bad) => rayPipeline(rig, {}, bad && { module: null }),
    rays,
  ),
  refuses(
    'vkGetRayTracingShaderGroupStackSizeKHR-groupShader-03609',
    'a shader that the group lacks',
    (rig, bad) => rig.device.getRayTracingShaderGroupStackSizeKHR(rayPipeline(rig), 0, bad),
    rays,
  ),
  refuses(
    'vkGetAccelerationStructureBuildSizesKHR-pMaxPrimitiveCounts-11612',
    'left out',
    ({ device }, bad) => {
      const geometries = [{ geometryType: vk.GeometryTypeKHR.INSTANCES_KHR, geometry: { instances: {} } }];
      device.getAccelerationStructureBuildSizesKHR(1, { geometries }, bad ? null : [1]);
    },
    { features: ['accelerationStructure'] },
  ),
];

function trace(rig, call, deviceAddress = addressOf(rig, Use.SHADER_BINDING_TABLE_KHR), ...counts) {
  const cmd = rig.begin();
  cmd.bindPipeline(vk.PipelineBindPoint.RAY_TRACING_KHR, rayPipeline(rig));
  cmd[call]({ deviceAddress, stride: 32, size: 32 }, {}, {}, {}, ...counts);
}

// The layer refuses it as it does any address outside a buffer, and names no rule of the command.
const noTable = { ...tracing, layerMisses: true };

const traces = [
  refuses(
    'vkCmdTraceRaysKHR-pRayGenShaderBindingTable-03681',
    'no table',
    (rig, bad) => trace(rig, 'traceRaysKHR', bad ? 0 : undefined, 1, 1, 1),
    noTable,
  ),
  refuses(
    'vkCmdTraceRaysIndirectKHR-pRayGenShaderBindingTable-03681',
    'no table',
    (rig, bad) => trace(rig, 'traceRaysIndirectKHR', bad ? 0 : undefined, addressOf(rig, 0)),
    noTable,
  ),
  refuses(
    'vkCmdTraceRaysIndirectKHR-indirectDeviceAddress-parameter',
    'no counts',
    (rig, bad) => trace(rig, 'traceRaysIndirectKHR', undefined, bad ? 0 : addressOf(rig, 0)),
    tracing,
  ),
];

testCases([...pipelines, ...builds, ...traces]);
