import * as vk from 'vulkan-napi';
import { compiled } from '../compiled.js';

const Type = vk.DescriptorType;
const row = (binding, type, declaration, use, count = 1) => ({ binding, type, declaration, use, count });

/** The set layouts. Each binding has the GLSL that declares it, and a statement that uses it. */
export const SETS = {
  buffers: [
    row(0, Type.STORAGE_BUFFER, 'buffer A { vec4 a[]; }', 'a[1] = sum'),
    row(1, Type.UNIFORM_BUFFER_DYNAMIC, 'uniform B { vec4 b; }', 'sum += b'),
    row(2, Type.STORAGE_BUFFER, 'buffer C { vec4 v; } c[2]', 'sum += c[0].v + c[1].v', 2),
    row(3, Type.STORAGE_BUFFER_DYNAMIC, 'buffer D { vec4 d; }', 'd = sum'),
    row(4, Type.INLINE_UNIFORM_BLOCK, 'uniform E { vec4 e; }', 'sum += e', 16),
  ],
  images: [
    row(0, Type.COMBINED_IMAGE_SAMPLER, 'uniform sampler2D f', 'sum += textureLod(f, vec2(0.9), 1)'),
    row(1, Type.STORAGE_IMAGE, 'layout(rgba8) uniform image2D g', 'imageStore(g, ivec2(0), sum)'),
    row(2, Type.SAMPLED_IMAGE, 'uniform texture2D h', 'sum += textureLod(sampler2D(h, i), vec2(0), 0)'),
    row(3, Type.SAMPLER, 'uniform sampler i', ''),
    row(5, Type.UNIFORM_TEXEL_BUFFER, 'uniform samplerBuffer j', 'sum += texelFetch(j, 0)'),
    row(6, Type.STORAGE_TEXEL_BUFFER, 'layout(rgba8) uniform imageBuffer k', 'imageStore(k, 0, sum)'),
  ],
  pushed: [
    row(0, Type.UNIFORM_BUFFER, 'uniform L { vec4 l; }', 'sum += l'),
    row(1, Type.COMBINED_IMAGE_SAMPLER, 'uniform sampler2D m', 'sum += textureLod(m, vec2(0), 0)'),
  ],
  input: [
    row(0, Type.INPUT_ATTACHMENT, 'layout(input_attachment_index = 0) uniform subpassInput n', 'sum += subpassLoad(n)'),
  ],
};

/** For each shader, its sets in order, and the bindings of each that it uses. */
export const SHADERS = {
  bare: {},
  small: { buffers: [0] },
  buffers: { buffers: [0, 1, 2, 3, 4] },
  textured: { buffers: [], images: [0, 1] },
  whole: { buffers: [0, 1], images: [0, 1, 2, 3, 5, 6] },
  pushed: { buffers: [0], images: [], pushed: [0, 1] },
  input: { buffers: [], images: [], input: [0] },
};

/** A process has one driver, so this is done once, before any program is made. */
export function avoidFaults({ readsUnusedInlineBlocks, readsUnusedDescriptors }) {
  if (readsUnusedInlineBlocks) SETS.buffers = SETS.buffers.filter(({ type }) => type !== Type.INLINE_UNIFORM_BLOCK);
  for (const sets of readsUnusedDescriptors ? Object.values(SHADERS) : [])
    for (const name in sets) sets[name] = SETS[name].map(({ binding }) => binding);
}

export function compile(stage, body, target) {
  return compiled(`#version ${target ? 460 : 450}\n${body}`, stage, target);
}

export function shaderCode(name, stage) {
  const used = Object.entries(SHADERS[name]).flatMap(([layout, bindings], set) =>
    SETS[layout].filter(({ binding }) => bindings.includes(binding)).map((each) => ({ ...each, set })),
  );
  const isFragment = stage === 'fragment';
  return compile(
    stage,
    `layout(push_constant) uniform Constants { vec4 start; };
    ${isFragment ? 'layout(location = 0) in vec4 tint; layout(location = 0) out vec4 color;' : ''}
    ${used.map(({ set, binding, declaration }) => `layout(set = ${set}, binding = ${binding}) ${declaration};`).join('\n')}
    void main() {
      vec4 sum = start;
      ${used.map(({ use }) => `${use};`).join('\n')}
      ${isFragment ? 'color = sum + tint;' : ''}
    }`,
  );
}

export function vertexCode(hasInputs) {
  return compile(
    'vertex',
    `${hasInputs ? 'layout(location = 0) in vec4 own; layout(location = 1) in vec4 common_;' : ''}
    layout(location = 0) out vec4 tint;
    void main() {
      tint = ${hasInputs ? 'own + common_' : 'vec4(1)'};
      gl_Position = vec4((gl_VertexIndex & 1) * 4 - 1, (gl_VertexIndex & 2) * 2 - 1, 0, 1);
    }`,
  );
}
