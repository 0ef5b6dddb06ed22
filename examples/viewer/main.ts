// Draws a glTF model with shadows, multisampling, bloom and tone mapping. Usage: main.ts [viewer.png] [model.glb]
import { readFileSync, writeFileSync } from 'node:fs';
import { NodeIO } from '@gltf-transform/core';
import { mat4, vec3 } from 'gl-matrix';
import { PNG } from 'pngjs';
import * as vk from 'vulkan-napi';
import { partsOf, testModel, type Picture } from './model.js';
import * as glsl from './shaders.js';

const [output = 'viewer.png', file] = process.argv.slice(2);
const parts = partsOf(await new NodeIO().readBinary(file ? readFileSync(file) : await testModel()));

using context = vk.openDevice({ queueFlags: vk.QueueFlags.GRAPHICS });
const { device, queue, commands } = context;
const extent = { width: 720, height: 405 };
const imageOf = (format: vk.Format): vk.AllocatedImage => vk.allocateImage(device, { format, extent });
const [lit, streaks, bloom] = [0, 1, 2].map(() => imageOf(vk.Format.R16G16B16A16_SFLOAT));
const picture = imageOf(vk.Format.R8G8B8A8_UNORM);
const shadows = vk.allocateImage(device, { format: vk.Format.D16_UNORM, extent: { width: 2048, height: 2048 } });

/** From a place towards the origin. In Vulkan, y points down. */
function view(projection: mat4, from: vec3): mat4 {
  projection[5] *= -1;
  return mat4.multiply(projection, projection, mat4.lookAt(mat4.create(), from, [0, 0, 0], [0, 1, 0]));
}

const toLight = vec3.normalize(vec3.create(), [-0.7, 1, 0.6]);
const scene = {
  camera: view(mat4.perspectiveZO(mat4.create(), 0.6, extent.width / extent.height, 0.1, 10), [0.9, 0.65, 1.6]),
  light: view(mat4.orthoZO(mat4.create(), -1, 1, -1, 1, 0, 2), toLight),
  toLight,
};

const shadow = vk.createProgram(queue, { vertex: glsl.shadowVertex, depthBias: { slope: 2 } }).bind({ scene });
const shade = vk.createProgram(queue, { vertex: glsl.vertex, fragment: glsl.fragment }).bind({ scene, shadows });
const [blur, toneMap] = [glsl.blur, glsl.toneMap].map((source) => vk.createKernel(queue, source));

const textures = new Map<Picture, vk.AllocatedImage>();
for (const each of new Set(parts.map((part) => part.picture))) {
  const [{ width, height, data }, format] = [each, vk.Format.R8G8B8A8_SRGB];
  textures.set(each, vk.allocateImage(device, { format, extent: { width, height }, data, mipLevels: 'all' }));
}

const meshes = parts.map(({ model, tint, glow, ...part }) => {
  const arrays = [part.positions, part.normals, part.uvs, part.indices];
  const [position, normal, uv, indices] = arrays.map((data) => vk.allocateBuffer(device, { data }));
  const material = shade.bind({ position, normal, uv, model, tint, glow, base: textures.get(part.picture) });
  return { material, caster: shadow.bind({ position, model, tint }), indices };
});

await commands.run((cmd) => {
  vk.render(cmd, { depth: shadows }, (pass) => {
    for (const { caster, indices } of meshes) pass.draw(caster, null, { indices });
  });
  vk.render(cmd, { color: lit, depth: true, samples: 4, clear: [0.005, 0.007, 0.015] }, (pass) => {
    for (const { material, indices } of meshes) pass.draw(material, null, { indices });
  });
  const size = { threads: [extent.width, extent.height] };
  blur.record(cmd, { source: lit, target: streaks, along: [1, 0], threshold: 2 }, size);
  blur.record(cmd, { source: streaks, target: bloom, along: [0, 1], threshold: 0 }, size);
  toneMap.record(cmd, { source: lit, bloom, target: picture }, size);
});

const png = new PNG(extent);
await commands.download(picture, png.data);
writeFileSync(output, PNG.sync.write(png));
