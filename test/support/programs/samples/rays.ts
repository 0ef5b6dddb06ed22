import * as vk from 'vulkan-napi';
import { DEVICE } from '../steps.js';
import { newAddress, newBuffer, newStage, submitted, unswept } from './frame.js';

// Acceleration structures and traces. What lies at an address cannot be checked, so counts of it are not swept.

const Usage = vk.BufferUsageFlags;
const { BOTTOM_LEVEL_KHR, TOP_LEVEL_KHR } = vk.AccelerationStructureTypeKHR;
const { ALLOW_UPDATE_KHR, ALLOW_COMPACTION_KHR } = vk.BuildAccelerationStructureFlagsKHR;
const NOT_OF_MEMORY = /^(?!.*(primitive(Count|Offset)|firstVertex|transformOffset|[sS]tride|arrayOfPointers)$)/;

function newStructure(world, type) {
  const buffer = newBuffer(world, Usage.ACCELERATION_STRUCTURE_STORAGE_KHR | Usage.SHADER_DEVICE_ADDRESS);
  return world.create('accelerationStructureKHR', { type, buffer, size: 4096 });
}

function barrier(command) {
  const [{ ALL_COMMANDS }, { MEMORY_WRITE, MEMORY_READ }] = [vk.PipelineStageFlags, vk.AccessFlags];
  const access = { srcAccessMask: MEMORY_WRITE, dstAccessMask: MEMORY_READ | MEMORY_WRITE };
  command('pipelineBarrier', ALL_COMMANDS, ALL_COMMANDS, 0, [access]);
}

/** A structure of one primitive is built, updated, measured and copied. */
const built = (type, geometryType, geometryAt) => (world) => {
  const data = { deviceAddress: newAddress(world, Usage.ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR) };
  const scratchData = { deviceAddress: newAddress(world, Usage.STORAGE_BUFFER) };
  const [structure, clone] = [newStructure(world, type), newStructure(world, type)];
  const queryType = vk.QueryType.ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR;
  const pool = unswept(world, () => world.create('queryPool', { queryType, queryCount: 1 }));
  const info = {
    type,
    flags: ALLOW_UPDATE_KHR | ALLOW_COMPACTION_KHR,
    geometries: [{ geometryType, geometry: geometryAt(data), flags: 0 }],
    dstAccelerationStructure: structure,
    scratchData,
  };
  submitted(world, {}, (command) => {
    for (const more of [{ mode: 0 }, { mode: 1, srcAccelerationStructure: structure }]) {
      command('buildAccelerationStructuresKHR', [{ ...info, ...more }], [[{ primitiveCount: 1 }]]);
      world.steps.at(-1).sweeps = NOT_OF_MEMORY;
      unswept(world, () => barrier(command));
    }
    unswept(world, () => command('resetQueryPool', pool, 0, 1));
    command('writeAccelerationStructuresPropertiesKHR', [structure], queryType, pool, 0);
    command('copyAccelerationStructureKHR', { src: structure, dst: clone, mode: 0 });
  });
  world.make(world.thing('address'), DEVICE, 'getAccelerationStructureDeviceAddressKHR', {
    accelerationStructure: clone,
  });
};

const triangles = (data) => ({
  triangles: {
    vertexData: data,
    vertexFormat: vk.Format.R32G32B32_SFLOAT,
    vertexStride: 12,
    maxVertex: 2,
    indexData: data,
    indexType: 0,
  },
});

function traced(world) {
  const [handles, none] = [new Uint8Array(64), vk.SHADER_UNUSED_KHR];
  const pipeline = unswept(world, () => {
    const stages = [newStage(world, 'raygen', '#extension GL_EXT_ray_tracing : require\nvoid main() {}')];
    const groups = [{ generalShader: 0, closestHitShader: none, anyHitShader: none, intersectionShader: none }];
    const info = { layout: world.create('pipelineLayout', {}), stages, groups, maxPipelineRayRecursionDepth: 1 };
    const [made] = world.make([world.thing('pipeline')], DEVICE, 'createRayTracingPipelinesKHR', null, null, [info]);
    world.call(DEVICE, 'getRayTracingShaderGroupHandlesKHR', made, 0, 1, handles);
    return made;
  });
  const table = { deviceAddress: newAddress(world, Usage.SHADER_BINDING_TABLE_KHR, handles), stride: 32, size: 32 };
  const counts = newAddress(world, Usage.INDIRECT_BUFFER, Uint32Array.of(1, 1, 1));
  submitted(world, {}, (command) => {
    command('bindPipeline', vk.PipelineBindPoint.RAY_TRACING_KHR, pipeline);
    command('traceRaysKHR', table, {}, {}, {}, 1, 1, 1);
    command('traceRaysIndirectKHR', table, {}, {}, {}, counts);
  });
}

const STRUCTURES = ['accelerationStructure', 'bufferDeviceAddress'];

export const RAYS = [
  [built(BOTTOM_LEVEL_KHR, 0, triangles), ...STRUCTURES],
  [built(BOTTOM_LEVEL_KHR, 1, (data) => ({ aabbs: { data, stride: 24 } })), ...STRUCTURES],
  [built(TOP_LEVEL_KHR, 2, (data) => ({ instances: { data } })), ...STRUCTURES],
  [traced, 'rayTracingPipeline', 'rayTracingPipelineTraceRaysIndirect', 'bufferDeviceAddress'],
];
