import { expect } from 'vitest';
import * as vk from 'vulkan-napi';
import { STORAGE, Type } from '../../support/objects.js';
import { destroying, propertiesOf, run, valid } from '../../support/valid/program.js';
import { addressed, holding, setLayoutOf, setOf, wordsOf } from '../../support/valid/resources.js';
import { glsl, OUTPUT, Point, stageOf } from '../../support/valid/shaders.js';

const Usage = vk.BufferUsageFlags;
const { BOTTOM_LEVEL_KHR, TOP_LEVEL_KHR } = vk.AccelerationStructureTypeKHR;
const wanted = {
  features: ['accelerationStructure', 'rayTracingPipeline', 'bufferDeviceAddress'],
  extensions: ['VK_KHR_pipeline_library'],
};

const [HIT, MISSED] = [7, 8];
const answering = (stage, word) =>
  glsl(stage, `layout(location = 0) rayPayloadInEXT uint answer; void main() { answer = ${word}; }`, 'ray_tracing');
const SHADERS = [
  glsl(
    'raygen',
    `${OUTPUT} layout(binding = 1) uniform accelerationStructureEXT scene; layout(location = 0) rayPayloadEXT uint answer;
    void main() {
      traceRayEXT(scene, 0, 0xff, 0, 0, 0, vec3(gl_LaunchIDEXT.x * 9, 0, 0), 0, vec3(0, 0, 1), 100, 0);
      words[gl_LaunchIDEXT.x] = answer;
    }`,
    'ray_tracing',
  ),
  answering('miss', MISSED),
  answering('closestHit', HIT),
];

/** A structure with one primitive, the command that builds it, and all that it is made from. */
function structureOf(device, type, geometryType, bytes, geometryAt) {
  const source = addressed(device, bytes, Usage.ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR);
  const geometry = geometryAt({ deviceAddress: source.address });
  const info = { type, geometries: [{ geometryType, geometry, flags: vk.GeometryFlagsKHR.OPAQUE_KHR }] };
  const sizes = device.getAccelerationStructureBuildSizesKHR(
    vk.AccelerationStructureBuildTypeKHR.DEVICE_KHR,
    info,
    [1],
  );
  const size = sizes.accelerationStructureSize;
  const usage = Usage.ACCELERATION_STRUCTURE_STORAGE_KHR | Usage.SHADER_DEVICE_ADDRESS;
  const [storage, scratch] = [
    vk.allocateBuffer(device, { size, usage }),
    addressed(device, new Uint8Array(sizes.buildScratchSize)),
  ];
  const structure = device.createAccelerationStructureKHR({ type, size, buffer: storage.buffer });
  const build = (cmd) => {
    const whole = { ...info, dstAccelerationStructure: structure, scratchData: { deviceAddress: scratch.address } };
    cmd.buildAccelerationStructuresKHR([whole], [[{ primitiveCount: 1 }]]);
    const { ALL_COMMANDS } = vk.PipelineStageFlags;
    cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, [
      { srcAccessMask: vk.AccessFlags.MEMORY_WRITE, dstAccessMask: vk.AccessFlags.MEMORY_READ },
    ]);
  };
  return { structure, build, inputs: [source, scratch], objects: [structure, storage] };
}

/** One triangle, which the first of two rays hits. */
function sceneOf(device) {
  const corners = Float32Array.of(-1, -1, 5, 1, -1, 5, 0, 1, 5);
  const bottom = structureOf(device, BOTTOM_LEVEL_KHR, vk.GeometryTypeKHR.TRIANGLES_KHR, corners, (vertexData) => ({
    triangles: {
      vertexData,
      vertexFormat: vk.Format.R32G32B32_SFLOAT,
      vertexStride: 12,
      maxVertex: 2,
      indexType: vk.IndexType.NONE_KHR,
    },
  }));
  const instance = vk.encodeStruct('AccelerationStructureInstanceKHR', {
    transform: { matrix: [0, 1, 2].map((row) => [0, 1, 2, 3].map((column) => Number(row === column))) },
    mask: 0xff,
    accelerationStructureReference: device.getAccelerationStructureDeviceAddressKHR({
      accelerationStructure: bottom.structure,
    }),
  });
  const top = structureOf(device, TOP_LEVEL_KHR, vk.GeometryTypeKHR.INSTANCES_KHR, instance, (data) => ({
    instances: { data },
  }));
  return [bottom, top];
}

/** The part of a pipeline's create info that has these shaders, each in a group of its own. */
function groupsOf(device, shaders) {
  const none = Object.fromEntries(
    ['general', 'closestHit', 'anyHit', 'intersection'].map((name) => [`${name}Shader`, vk.SHADER_UNUSED_KHR]),
  );
  const Group = vk.RayTracingShaderGroupTypeKHR;
  return {
    stages: shaders.map((shader) => stageOf(device, shader)),
    groups: shaders.map(({ stage }, i) =>
      stage === vk.ShaderStageFlags.CLOSEST_HIT_KHR
        ? { ...none, type: Group.TRIANGLES_HIT_GROUP_KHR, closestHitShader: i }
        : { ...none, type: Group.GENERAL_KHR, generalShader: i },
    ),
  };
}

function bindingTable(context, pipeline) {
  const { shaderGroupHandleSize: size, shaderGroupBaseAlignment: alignment } = propertiesOf(
    context,
    'PhysicalDeviceRayTracingPipelinePropertiesKHR',
  );
  const step = Math.ceil(size / alignment) * alignment;
  const bytes = new Uint8Array(step * SHADERS.length);
  for (const i of SHADERS.keys())
    context.device.getRayTracingShaderGroupHandlesKHR(pipeline, i, 1, bytes.subarray(i * step, i * step + size));
  const table = addressed(context.device, bytes, Usage.SHADER_BINDING_TABLE_KHR);
  return {
    table,
    regions: SHADERS.map((_, i) => ({ deviceAddress: table.address + BigInt(i * step), stride: size, size })),
  };
}

/** Traces two rays through `structure`, with the pipeline that `create` makes. */
function tracer(context, structure, create) {
  const { device } = context;
  const [setLayout, output] = [
    setLayoutOf(device, [[STORAGE], [Type.ACCELERATION_STRUCTURE_KHR]]),
    holding(device, [0, 0]),
  ];
  const [layout, dstSet] = [
    device.createPipelineLayout({ setLayouts: [setLayout] }),
    setOf(device, setLayout, [output]),
  ];
  const next = { WriteDescriptorSetAccelerationStructureKHR: { accelerationStructures: [structure] } };
  device.updateDescriptorSets([{ dstSet, dstBinding: 1, descriptorType: Type.ACCELERATION_STRUCTURE_KHR, next }]);
  const pipeline = create(
    (info) =>
      device.createRayTracingPipelinesKHR(null, null, [{ layout, maxPipelineRayRecursionDepth: 1, ...info }])[0],
  );
  const { table, regions } = bindingTable(context, pipeline);
  const trace = (cmd) => {
    cmd.bindPipeline(Point.RAY_TRACING_KHR, pipeline);
    cmd.bindDescriptorSets(Point.RAY_TRACING_KHR, layout, 0, [dstSet]);
    cmd.traceRaysKHR(...regions, {}, 2, 1, 1);
  };
  return { output, trace, objects: [table, pipeline] };
}

valid('a scene is built and traced, with all of it destroyed while the work is pending', wanted, (context) => {
  const scene = sceneOf(context.device);
  const { output, trace, objects } = tracer(context, scene[1].structure, (create) =>
    create(groupsOf(context.device, SHADERS)),
  );
  const record = (cmd) => [...scene.map(({ build }) => build), trace].forEach((step) => step(cmd));
  run(context, record, destroying(objects, ...scene.flatMap((level) => [level.inputs, level.objects])));
  expect(wordsOf(output, 2)).toEqual([HIT, MISSED]);
});

valid('a scene outlives its inputs, and is traced by a pipeline with a library', wanted, (context) => {
  const { device } = context;
  const scene = sceneOf(device);
  let library;
  const { output, trace } = tracer(context, scene[1].structure, (create) => {
    const libraryInterface = { maxPipelineRayPayloadSize: 4, maxPipelineRayHitAttributeSize: 8 };
    library = create({
      ...groupsOf(device, SHADERS.slice(1)),
      libraryInterface,
      flags: vk.PipelineCreateFlags.LIBRARY_KHR,
    });
    return create({
      ...groupsOf(device, SHADERS.slice(0, 1)),
      libraryInterface,
      libraryInfo: { libraries: [library] },
    });
  });
  run(context, (cmd) => scene.forEach(({ build }) => build(cmd)));
  destroying(...scene.map(({ inputs }) => inputs))();
  run(context, trace, destroying(library, scene[0].objects));
  expect(wordsOf(output, 2)).toEqual([HIT, MISSED]);
});
