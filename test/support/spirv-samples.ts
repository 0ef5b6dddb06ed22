import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as fc from 'fast-check';

/** A declaration of `$`, and an expression of type float that uses it. `#` is where the subscript of an array goes. */
const RESOURCES = [
  ['uniform $Block { float f; } $#', '$#.f'],
  ['buffer $Block { float f[]; } $#', '$#.f[2]'],
  ['readonly buffer $Block { uint n; float f[]; } $#', 'float($#.f.length())'],
  ['buffer $Block { uint n; } $#', 'float(atomicAdd($#.n, 1u))'],
  ['uniform sampler2D $#', 'textureLod($#, vec2(0), 0).x'],
  ['uniform samplerCubeShadow $#', 'float(textureSize($#, 0).x)'],
  ['uniform sampler2D $#', 'through($#)'],
  ['uniform texture2DMS $#', 'texelFetch($#, ivec2(0), 0).x'],
  ['uniform sampler $#', 'textureLod(sampler2D(common_texture, $#), vec2(0), 0).x'],
  ['layout(r32f) uniform image3D $#', 'imageLoad($#, ivec3(0)).x'],
  ['layout(r32ui) uniform uimage2D $#', 'float(imageAtomicAdd($#, ivec2(0), 1u))'],
  ['uniform samplerBuffer $#', 'texelFetch($#, 0).x'],
  ['uniform textureBuffer $#', 'texelFetch($#, 0).x'],
  ['layout(r32f) uniform imageBuffer $#', 'imageLoad($#, 0).x'],
];
const ATTACHMENT = ['layout(input_attachment_index = 0) uniform subpassInput $#', 'subpassLoad($#).x'];
const SCENE = ['uniform accelerationStructureEXT $#', 'trace($#)'];
const TRACE = `layout(location = 0) rayPayloadEXT float payload;
  float trace(accelerationStructureEXT a) { traceRayEXT(a, 0, 255, 0, 0, 0, vec3(0), 0, vec3(1), 1, 0); return payload; }`;

const GROUP = 'layout(local_size_x = 4, local_size_y = 3, local_size_z = 2) in;';
const [MESH, RAYS] = ['#extension GL_EXT_mesh_shader : require\n', '#extension GL_EXT_ray_tracing : require\n'];
/** What a shader of each stage starts with, by its file's extension. */
const HEADS = {
  vert: '',
  tesc: 'layout(vertices = 3) out;',
  tese: 'layout(triangles) in;',
  geom: 'layout(points) in; layout(points, max_vertices = 1) out;',
  frag: '',
  comp: 'layout(local_size_x = 8, local_size_y_id = 5, local_size_z = 2) in;',
  task: MESH + GROUP,
  mesh: `${MESH}${GROUP} layout(points, max_vertices = 1, max_primitives = 1) out;`,
  rgen: RAYS + TRACE,
  rint: RAYS,
  rahit: RAYS,
  rchit: RAYS + TRACE,
  rmiss: RAYS,
  rcall: RAYS,
};
const EXTRAS = { frag: [ATTACHMENT], rgen: [SCENE], rchit: [SCENE] };

const INPUTS = `layout(location = 0) in vec3 position; layout(location = 1) in vec2 unused_uv;
  layout(location = 2) in mat4 model; layout(location = 6) in float weights[3]; layout(location = 9) in dvec4 wide;`;
const INPUTS_USED = 'position.x + model[1].x + weights[2] + float(wide.w)';

const choices = fc.array(
  fc.record({ set: fc.nat(3), array: fc.constantFrom('', '', '[3]', '[]'), depth: fc.integer({ min: -1, max: 3 }) }),
  { minLength: 15, maxLength: 15 },
);

/** Each resource is used at some depth of calls, or at none. The names of those that are not used say so. */
function source(extension, chosen) {
  const uses = [['0'], ['0'], ['0'], ['0']];
  const declarations = [...RESOURCES, ...(EXTRAS[extension] ?? [])].map(([declaration, use], i) => {
    const { set, array, depth } = chosen[i];
    const name = `${depth < 0 ? 'unused' : 'used'}_${i}`;
    const fill = (text, subscript) => text.replaceAll('$', name).replaceAll('#', subscript);
    const subscript = array && (array === '[]' ? '[nonuniformEXT(options.index)]' : '[1]');
    uses[depth]?.push(fill(use, subscript));
    return `layout(set = ${set}, binding = ${i * 2 + 2}) ${fill(declaration, array)};`;
  });
  return `#version 460
    #extension GL_EXT_nonuniform_qualifier : require
    #extension GL_EXT_samplerless_texture_functions : require
    ${HEADS[extension]}
    ${extension === 'vert' ? INPUTS : ''}
    layout(push_constant) uniform Options { layout(offset = 16) int index; mat4 matrix; vec4 last[2]; } options;
    layout(binding = 0) buffer Result { float result; };
    layout(binding = 1) uniform texture2D common_texture;
    ${declarations.join('\n')}
    float through(sampler2D image) { return textureLod(image, vec2(0), 0).x; }
    float third() { return ${uses[3].join(' + ')}; }
    float second() { return third() + ${uses[2].join(' + ')}; }
    float first() { return second() + third() + ${uses[1].join(' + ')}; }
    void main() {
      result = first() + ${uses[0].join(' + ')} + options.index + textureSize(common_texture, 0).x;
      ${extension === 'vert' ? `gl_Position = vec4(${INPUTS_USED});` : ''}
      ${extension === 'task' ? 'EmitMeshTasksEXT(1, 1, 1);' : ''}
    }`;
}

/** The source of one seeded shader for each stage, by its file's extension. */
export function sampleSources(seed) {
  const extensions = Object.keys(HEADS);
  const chosen = fc.sample(choices, { seed, numRuns: extensions.length, unbiased: true });
  return extensions.map((extension, i) => [extension, source(extension, chosen[i])]);
}

const BUILDS = [
  ['--target-env=vulkan1.0'],
  ['--target-env=vulkan1.1', '-g', '-O'],
  ['--target-env=vulkan1.2', '-g'],
  ['--target-env=vulkan1.3'],
  ['--target-env=vulkan1.3', '-g', '-O'],
];

/** Compiles seeded shaders of every stage, with every kind of resource, in several ways. */
export function buildSamples(folder) {
  BUILDS.forEach((flags, seed) => {
    const sources = sampleSources(seed).slice(0, /vulkan1\.[01]/.test(flags[0]) ? 6 : undefined);
    const files = sources.map(([extension]) => `${seed}-${extension}.${extension}`);
    files.forEach((file, i) => writeFileSync(join(folder, file), sources[i][1]));
    execFileSync('glslc', ['-c', ...flags, ...files], { cwd: folder });
  });
  return readdirSync(folder)
    .filter((file) => file.endsWith('.spv'))
    .map((file) => {
      const path = join(folder, file);
      return { title: file.split('.')[0], path, code: wordsOf(readFileSync(path)) };
    });
}

export function wordsOf(bytes) {
  return new Uint32Array(Uint8Array.from(bytes).buffer);
}

export const bytesOf = (words) => new Uint8Array(words.buffer, words.byteOffset, words.byteLength);

const TARGETS = { 0: 'vulkan1.0', 3: 'vulkan1.1', 5: 'vulkan1.2', 6: 'vulkan1.3' };

/** What `spirv-val` has against a module, or null. */
export function complaintsOf(code) {
  const options = ['--target-env', TARGETS[(code[1] >> 8) & 0xff], '-'];
  const { status, stderr } = spawnSync('spirv-val', options, { input: code, encoding: 'utf8' });
  return status === 0 ? null : stderr;
}

/** One module with the entry points of all these. */
export function linked(...modules) {
  const folder = mkdtempSync(join(tmpdir(), 'vulkan-napi-test-'));
  try {
    const files = modules.map((_, i) => `${i}.spv`);
    files.forEach((file, i) => writeFileSync(join(folder, file), modules[i]));
    execFileSync('spirv-link', [...files, '--target-env', 'vulkan1.3', '-o', 'all.spv'], { cwd: folder });
    return wordsOf(readFileSync(join(folder, 'all.spv')));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function assemble(text, target = 'vulkan1.0') {
  return wordsOf(
    execFileSync('spirv-as', ['--target-env', target, '-o', '-', '-'], { input: text, maxBuffer: 2 ** 26 }),
  );
}

/** Where each instruction of a well-formed module starts. */
export function instructionStarts(words) {
  const starts = [];
  for (let at = 5; at < words.length; at += words[at] >>> 16) starts.push(at);
  return starts;
}

export function without(words, isUnwanted) {
  const instructions = instructionStarts(words).map((at) => [...words.subarray(at, at + (words[at] >>> 16))]);
  const kept = instructions.filter(([first, ...operands]) => !isUnwanted(first & 0xffff, operands));
  return Uint32Array.from([...words.subarray(0, 5), ...kept.flat()]);
}

export const withoutNames = (code) => without(wordsOf(code), (opcode) => [5, 6].includes(opcode));

/** An arbitrary that gives one of these modules with a few words or instructions changed. */
export function mutationsOf(samples) {
  const word = fc.oneof(
    fc.nat(400),
    fc.nat(2 ** 32 - 1),
    fc.nat(8).map((length) => length << 16),
  );
  const change = fc.tuple(fc.constantFrom('set', 'flip', 'opcode', 'insert', 'remove', 'copy'), fc.nat(), word);
  const changes = fc.array(change, { minLength: 1, maxLength: 4 });
  return fc.tuple(fc.constantFrom(...samples), changes).map(([{ code }, changes]) => {
    const [words, starts] = [Array.from(code), instructionStarts(code)];
    for (const [kind, place, value] of changes) {
      const [at, start] = [place % words.length, starts[place % starts.length]];
      if (kind === 'set') words[at] = value;
      if (kind === 'flip') words[at] ^= 1 << value;
      if (kind === 'opcode') words[start] = (words[start] & 0xffff0000) | (value % 76);
      if (kind === 'insert') words.splice(at, 0, value);
      if (kind === 'remove') words.splice(start, words[start] >>> 16);
      if (kind === 'copy')
        words.splice(starts[value % starts.length], 0, ...code.slice(start, start + (code[start] >>> 16)));
    }
    return Uint32Array.from(words);
  });
}
