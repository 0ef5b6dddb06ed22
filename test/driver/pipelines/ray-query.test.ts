import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { compiled } from '../../support/compiled.js';
import { open } from '../../support/gpu.js';
import {
  bufferWrite,
  COMPUTE,
  firstWord,
  layoutOf,
  STORAGE,
  storageBuffer,
  toHost,
  Type,
} from '../../support/objects.js';

const OUT = 'layout(binding = 0) buffer Out { uint value; };';

test('a ray query hits a triangle of an acceleration structure', async ({ skip }) => {
  const { device, queue } = open({ features: ['accelerationStructure', 'rayQuery', 'bufferDeviceAddress'], skip });
  const Usage = vk.BufferUsageFlags;
  const usage =
    Usage.SHADER_DEVICE_ADDRESS |
    Usage.ACCELERATION_STRUCTURE_STORAGE_KHR |
    Usage.ACCELERATION_STRUCTURE_BUILD_INPUT_READ_ONLY_KHR;
  const commands = new vk.CommandAllocator(queue);
  const upload = (bytes) => {
    const data = storageBuffer(device, bytes.byteLength, usage);
    data.write(bytes);
    return { deviceAddress: device.getBufferDeviceAddress({ buffer: data.buffer }) };
  };
  async function build(type, geometryType, geometry) {
    const info = { type, geometries: [{ geometryType, geometry, flags: vk.GeometryFlagsKHR.OPAQUE_KHR }] };
    const { accelerationStructureSize: size, buildScratchSize } = device.getAccelerationStructureBuildSizesKHR(
      vk.AccelerationStructureBuildTypeKHR.DEVICE_KHR,
      info,
      [1],
    );
    const structure = device.createAccelerationStructureKHR({
      type,
      size,
      buffer: storageBuffer(device, size, usage).buffer,
    });
    const scratchData = upload(new Uint8Array(buildScratchSize));
    await commands.run((cmd) =>
      cmd.buildAccelerationStructuresKHR(
        [{ ...info, dstAccelerationStructure: structure, scratchData }],
        [[{ primitiveCount: 1 }]],
      ),
    );
    return structure;
  }
  const vertexData = upload(Float32Array.of(-1, -1, 5, 1, -1, 5, 0, 1, 5));
  const triangles = {
    vertexFormat: vk.Format.R32G32B32_SFLOAT,
    vertexData,
    vertexStride: 12,
    maxVertex: 2,
    indexType: vk.IndexType.NONE_KHR,
  };
  const bottom = await build(vk.AccelerationStructureTypeKHR.BOTTOM_LEVEL_KHR, vk.GeometryTypeKHR.TRIANGLES_KHR, {
    triangles,
  });
  const instance = vk.encodeStruct('AccelerationStructureInstanceKHR', {
    transform: {
      matrix: [
        [1, 0, 0, 0],
        [0, 1, 0, 0],
        [0, 0, 1, 0],
      ],
    },
    instanceCustomIndex: 0x123456,
    mask: 0xab,
    accelerationStructureReference: device.getAccelerationStructureDeviceAddressKHR({ accelerationStructure: bottom }),
  });
  const top = await build(vk.AccelerationStructureTypeKHR.TOP_LEVEL_KHR, vk.GeometryTypeKHR.INSTANCES_KHR, {
    instances: { data: upload(instance) },
  });

  const [setLayout, data] = [
    layoutOf(device, [
      [STORAGE, 1],
      [Type.ACCELERATION_STRUCTURE_KHR, 1],
    ]),
    storageBuffer(device),
  ];
  const dstSet = new vk.DescriptorAllocator(device).allocate(setLayout);
  const next = { WriteDescriptorSetAccelerationStructureKHR: { accelerationStructures: [top] } };
  device.updateDescriptorSets([
    bufferWrite(dstSet, 0, data.buffer),
    { dstSet, dstBinding: 1, descriptorType: Type.ACCELERATION_STRUCTURE_KHR, next },
  ]);
  const code = compiled(
    `#version 460
    #extension GL_EXT_ray_query : require
    ${OUT} layout(binding = 1) uniform accelerationStructureEXT scene;
    void main() {
      rayQueryEXT ray;
      rayQueryInitializeEXT(ray, scene, 0, 0xff, vec3(0), 0, vec3(0, 0, 1), 100);
      while (rayQueryProceedEXT(ray)) {}
      value = rayQueryGetIntersectionInstanceCustomIndexEXT(ray, true);
    }`,
    'compute',
    'vulkan1.2',
  );
  const layout = device.createPipelineLayout({ setLayouts: [setLayout] });
  const [pipeline] = device.createComputePipelines(null, [
    { layout, stage: { stage: COMPUTE, name: 'main', module: device.createShaderModule({ code }) } },
  ]);
  await commands.run((cmd) => {
    cmd.bindPipeline(vk.PipelineBindPoint.COMPUTE, pipeline);
    cmd.bindDescriptorSets(vk.PipelineBindPoint.COMPUTE, layout, 0, [dstSet]);
    cmd.dispatch(1, 1, 1);
    toHost(cmd);
  });
  expect(firstWord(data)).toBe(0x123456);
});
