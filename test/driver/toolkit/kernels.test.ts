/* oxlint-disable no-await-in-loop -- one job follows another */
import { describe, expect, test, vi } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { expectError, thrownBy } from '../../support/gpu.js';
import { failureOf, openForJobs } from '../../support/jobs.js';
import { evaluate, ONE, SCALE } from '../../support/kernels.js';
import { spirv, times } from '../../support/objects.js';
import { DISCRETE, pretendMemory, totalUsage } from '../../support/pretend-memory.js';
import { assemble, withoutNames } from '../../support/spirv-samples.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

const ADD = `layout(binding = 0) readonly buffer A { uint a[]; };
  layout(set = 2, binding = 5) buffer B { uint values[]; } b;
  void main() { b.values[gl_GlobalInvocationID.x] += a[gl_GlobalInvocationID.x]; }`;

describe('buffers', () => {
  test.each([
    ['shared memory', () => ({})],
    ['memory of its own', () => pretendMemory(DISCRETE).options],
    ['safety: false', () => ({ safety: false })],
  ])('bytes are read at the call, and only those that the shader can write come back: %s', async (_, options) => {
    const { kernel, device } = openForJobs(options());
    const [a, whole] = [Uint32Array.of(1, 2, 3), Uint32Array.of(9, 10, 20, 30, 9)];
    const add = kernel(ADD);
    const running = add.run({ a, b: whole.subarray(1, 4) }, { threads: 3 });
    a.fill(0);
    await running;
    add.destroy();
    expect([totalUsage(device).resources, a.join()]).toEqual([0, '0,0,0']);
    needsExecution();
    expect(whole.join()).toBe('9,11,22,33,9');
  });

  test('a run takes over what it can of the last one, and whatever differs counts', async () => {
    const loader = testLoader();
    const { kernel, buffer, device } = openForJobs({ loader: loader.path });
    const [scale, made, values] = [kernel(SCALE), [], new Float32Array(128).fill(1)];
    const [data, other] = [buffer(4, 'host'), buffer(4, 'host')];
    other.write(Float32Array.of(1));
    const runs = [
      [values, 2, 1],
      [values, 2, 1],
      [values, 3, 1],
      [values, 3, 2],
      [values.subarray(64), 5, 2],
      [data, 7, 1],
      [other, 7, 1],
    ];
    for (const [given, factor, groups] of runs) {
      loader.calls();
      await scale.run({ values: given, factor }, { groups });
      made.push(loader.calls().filter((call) => /UpdateDescriptorSets|CmdDispatch/.test(call)).length);
    }
    await scale.run({ values: new Float32Array(2 ** 19), factor: 1 }, ONE);
    expect([made, totalUsage(device).resources]).toEqual([[2, 0, 1, 1, 2, 2, 2], 2]);
    needsExecution();
    expect([values[0], values[64], other.read(new Float32Array(1))[0]]).toEqual([36, 15, 7]);
  });

  test('on a GPU with memory of its own, the shader works there', async () => {
    const { kernel, device, hold } = openForJobs(pretendMemory(DISCRETE).options);
    const [release, running] = [hold(), kernel(SCALE).run({ values: new Float32Array(4), factor: 1 }, ONE)];
    expect(vk.memoryUsage(device).map(({ resources }) => resources)).toEqual([1, 1, 0]);
    release();
    await running;
  });

  test('a binding goes by any of its names, and takes each form of buffer', async () => {
    const { kernel, buffer } = openForJobs();
    const [add, data, b] = [kernel(ADD), buffer(512, 'host'), new Uint32Array(1)];
    data.write(Uint32Array.of(1));
    data.write(Uint32Array.of(100), 256);
    const forms = [
      { a: data, b },
      { A: data.buffer, B: b.buffer },
      { 0: { ...data }, 2.5: new DataView(b.buffer) },
      { '0.0': { buffer: data.buffer, offset: 256, range: 4 }, b },
      { a: { buffer: data, offset: 256n }, b },
    ];
    for (const args of forms) await add.run(args, ONE);
    expect(add.setLayouts).toHaveLength(3);
    needsExecution();
    expect(b[0]).toBe(203);
  });

  test("an array's length is that of the bytes or the range, even if that is none", async () => {
    const context = openForJobs();
    const inputs = [new Float32Array(0), new Uint8Array(20), { buffer: context.buffer(64), range: 12 }];
    const declaration = 'layout(binding = 1) buffer In { float all[]; } inputs[3];';
    expect(
      await evaluate(
        context,
        declaration,
        times(3, (_, i) => `inputs[${i}].all.length()`),
        { inputs },
      ),
    ).toEqual([0, 5, 3]);
  });

  test('the same bytes in two bindings are one buffer where both are written, and a copy where one is read', async () => {
    const { kernel } = openForJobs();
    const both = kernel(
      'layout(binding = 0) buffer A { uint a[]; }; layout(binding = 1) buffer B { uint b[]; }; void main() { a[0] = 7; b[1] = 8; }',
    );
    const data = new Uint32Array(3);
    await both.run({ a: data, b: data }, ONE);
    await kernel(ADD).run({ a: data, b: data }, { threads: 3 });
    expect(await failureOf(both.run({ a: data, b: data.subarray(1) }, ONE))).toContain('args.b overlaps args.a');
    needsExecution();
    expect(data.join()).toBe('14,16,0');
  });

  test('a run-time array of descriptors takes any number up to its length', async ({ skip }) => {
    const context = openForJobs({
      features: ['runtimeDescriptorArray', 'shaderStorageBufferArrayDynamicIndexing'],
      skip,
    });
    const declaration = `#extension GL_EXT_nonuniform_qualifier : require
      layout(binding = 1) readonly buffer Item { float value; } table[];
      layout(push_constant) uniform P { int last; };`;
    const run = (length, options) =>
      evaluate(
        context,
        declaration,
        ['table[last].value'],
        { table: times(length, (_, i) => Float32Array.of(i)), last: length - 1 },
        options,
      );
    expect(await failureOf(run(3, { arrayLengths: { table: 2 } }))).toContain(
      'must be an array of 1 to 2, but has 3. Raise that in the option arrayLengths',
    );
    expect(await run(3)).toEqual([2]);
  });

  test('addresses, texel buffers and 64-bit numbers', async ({ skip }) => {
    const context = openForJobs({ features: ['bufferDeviceAddress', 'shaderInt64', 'shaderFloat64'], skip });
    const data = context.buffer(
      8,
      'upload',
      vk.BufferUsageFlags.SHADER_DEVICE_ADDRESS | vk.BufferUsageFlags.UNIFORM_TEXEL_BUFFER,
    );
    data.write(Float32Array.of(3, 4));
    const texels = context.device.createBufferView({ buffer: data.buffer, format: vk.Format.R32_SFLOAT, range: 8 });
    const declarations = `#extension GL_EXT_buffer_reference : require
      #extension GL_ARB_gpu_shader_int64 : require
      layout(buffer_reference) buffer Node { float value; };
      layout(binding = 1) uniform samplerBuffer texels;
      layout(push_constant) uniform P { Node node; int64_t wide; double fine; };`;
    const args = { node: data.address, wide: -(5n << 40n), fine: 1 + 2 ** -40, texels };
    const expressions = ['node.value', 'texelFetch(texels, 1).x', 'wide >> 40', '(fine - 1) * 1099511627776.0lf'];
    expect(await evaluate(context, declarations, expressions, args)).toEqual([3, 4, -5, 1]);
  });
});

describe('values', () => {
  const STRUCT = 'struct Light { vec3 at; float power; bool on; };';
  const MEMBERS = 'int i; vec3 v; mat3 m; layout(row_major) mat2x3 r; float f[2];';
  const values = {
    i: -3,
    v: [1, 2, 3],
    m: Float32Array.from({ length: 9 }, (_, i) => 10 + i),
    r: [
      [1, 2, 3],
      [4, 5, 6],
    ],
    f: [7, 8],
  };
  const EXPRESSIONS = ['i', 'v.z', 'm[1][2]', 'm[2][0]', 'r[1][0]', 'r[0][2]', 'f[1]'];

  test.each([
    ['push constants', `layout(push_constant) uniform P { ${MEMBERS} };`, values],
    ['push constants as one object', `layout(push_constant) uniform P { ${MEMBERS} };`, { P: values }],
    ['a uniform buffer', `layout(binding = 1) uniform U { ${MEMBERS} };`, { U: values }],
  ])('in %s lie at the offsets and strides of the shader', async (_, declaration, args) => {
    expect(await evaluate(openForJobs(), declaration, EXPRESSIONS, args)).toEqual([-3, 3, 15, 16, 4, 3, 8]);
  });

  test('structs, arrays of them, booleans, and push constants that start late', async () => {
    const declarations = `${STRUCT} layout(binding = 1) uniform Scene { Light lights[2]; ivec2 cells[2][2]; } scene;
      layout(push_constant) uniform P { layout(offset = 32) Light sun; uint most; };`;
    const light = (power, on) => ({ at: [0, 0, power * 2], power, on });
    const args = {
      scene: { lights: [light(1, false), light(2, true)], cells: [1, 2, 3, 4, 5, 6, 7, 8] },
      sun: light(5, true),
      most: 2 ** 32 - 1,
    };
    const expressions = [
      'scene.lights[1].at.z',
      'scene.lights[0].on',
      'scene.cells[1][0].y',
      'sun.power',
      'sun.on',
      'most >> 31',
    ];
    expect(await evaluate(openForJobs(), declarations, expressions, args)).toEqual([4, 0, 6, 5, 1, 1]);
  });

  test("a uniform buffer takes bytes, a buffer, or its only member's value", async () => {
    const context = openForJobs();
    const data = context.buffer(64, 'host');
    data.write(Float32Array.of(5), 16);
    const forms = [
      [4, 5],
      Float32Array.of(4, 5),
      new Uint8Array(Float32Array.of(4, 0, 0, 0, 5, 0, 0, 0).buffer),
      { weights: [4, 5] },
      data,
    ];
    for (const weights of forms)
      expect(
        await evaluate(context, 'layout(binding = 1) uniform U { float weights[2]; };', ['weights[1]'], { weights }),
      ).toEqual([5]);
  });

  test('narrow numbers', async ({ skip }) => {
    const features = [
      'shaderFloat16',
      'shaderInt16',
      'shaderInt8',
      'uniformAndStorageBuffer16BitAccess',
      'uniformAndStorageBuffer8BitAccess',
    ];
    const declarations = `#extension GL_EXT_shader_explicit_arithmetic_types : require
      layout(binding = 1) uniform U { int8_t tiny; uint16_t small; f16vec3 halves; };`;
    const U = { tiny: -128, small: 65535, halves: [-1.5, 2049, 65504] };
    const expressions = ['tiny', 'small', 'halves.x', 'halves.y', 'halves.z'];
    expect(await evaluate(openForJobs({ features, skip }), declarations, expressions, { U })).toEqual([
      -128, 65535, -1.5, 2048, 65504,
    ]);
  });

  test('constants go by name or id, and size groups and arrays', async () => {
    const { kernel } = openForJobs();
    const source = `layout(local_size_x_id = 0, local_size_y_id = 4) in;
      layout(constant_id = 1) const float GAIN = 1; layout(constant_id = 2) const bool ON = false; layout(constant_id = 3) const int N = 1;
      layout(binding = 0) buffer Count { uint count; float last; };
      layout(push_constant) uniform P { float list[N]; };
      void main() { atomicAdd(count, 1); last = ON ? list[N - 1] * GAIN : 0; }`;
    const Count = new Uint32Array(2);
    const constants = { 0: 4, local_size_y: 2, GAIN: 0.5, ON: true, 3: 3 };
    await kernel(source, { constants }).run({ Count, list: [1, 2, 6] }, { threads: [5, 3] });
    needsExecution();
    expect([Count[0], new Float32Array(Count.buffer)[1]]).toEqual([8 * 4, 3]);
  });
});

describe('images', () => {
  const storage = { usage: vk.ImageUsageFlags.STORAGE | vk.ImageUsageFlags.SAMPLED };
  const PAINT = `layout(binding = 0, rgba8) uniform writeonly image2D picture;
    layout(push_constant) uniform P { int x; };
    void main() { imageStore(picture, ivec2(x, 0), vec4(1)); }`;

  test('a new one is moved to GENERAL once, so a recording can be dropped or repeated', async () => {
    const { kernel, image, commands, queue } = openForJobs();
    const [paint, picture, cmd] = [kernel(PAINT), image(3, 1, storage), commands.allocate()];
    const dropped = commands.run((each) => {
      paint.record(each, { picture, x: 2 }, ONE);
      throw new Error('dropped');
    });
    await expect(dropped).rejects.toThrow('dropped');
    await paint.run({ picture: picture.view, x: 1 }, ONE);
    await commands.upload(picture, new Uint8Array(12));
    cmd.begin();
    paint.record(cmd, { picture: { ...picture }, x: 0 }, ONE);
    cmd.end();
    await paint.run({ picture, x: 1 }, ONE);
    queue.submit([{ commandBuffers: [cmd] }]);
    const texels = await commands.download(picture, new Uint32Array(3));
    needsExecution();
    expect([...texels]).toEqual([2 ** 32 - 1, 2 ** 32 - 1, 0]);
  });

  test('one that a barrier has used keeps its texels', async () => {
    const context = openForJobs();
    const [picture, { GENERAL }] = [context.image(1, 1, storage), vk.ImageLayout];
    const subresourceRange = { aspectMask: vk.ImageAspectFlags.COLOR, levelCount: 1, layerCount: 1 };
    const barrier = {
      image: picture.image,
      newLayout: GENERAL,
      subresourceRange,
      dstAccessMask: vk.AccessFlags.TRANSFER_WRITE,
    };
    await context.commands.run((cmd) => {
      cmd.pipelineBarrier(vk.PipelineStageFlags.TOP_OF_PIPE, vk.PipelineStageFlags.TRANSFER, 0, null, null, [barrier]);
      cmd.clearColorImage(picture.image, GENERAL, { float32: [1, 1, 1, 1] }, [subresourceRange]);
    });
    const submissions = vi.spyOn(context.queue, 'submit');
    expect(
      await evaluate(context, 'layout(binding = 1) uniform sampler2D picture;', ['textureLod(picture, vec2(0), 0).x'], {
        picture,
      }),
    ).toEqual([1]);
    expect(submissions).toHaveBeenCalledOnce();
  });

  test('a sampler is nearest and clamped unless one is given, and the view suits the shader', async () => {
    const context = openForJobs();
    const [picture, imageLayout] = [
      context.image(2, 1, { format: vk.Format.R8_UNORM }),
      vk.ImageLayout.SHADER_READ_ONLY_OPTIMAL,
    ];
    const other = context.image(2, 1, { format: vk.Format.R8_UNORM });
    await context.commands.upload(picture, Uint8Array.of(0, 255));
    await context.commands.upload(other, Uint8Array.of(0, 255), { layout: imageLayout });
    const sampler = context.device.createSampler({ magFilter: vk.Filter.LINEAR, minFilter: vk.Filter.LINEAR });
    const declarations = `layout(binding = 1) uniform sampler2D pair[2]; layout(binding = 2) uniform sampler2DArray layered;
      layout(binding = 3) uniform texture2D bare; layout(binding = 4) uniform sampler filtering;`;
    const args = {
      pair: [picture, { imageView: other.view, sampler, imageLayout }],
      layered: picture,
      bare: picture,
      filtering: sampler,
    };
    const expressions = [
      'textureLod(pair[0], vec2(0.51, 0), 0).x',
      'textureLod(pair[0], vec2(1.2, 0), 0).x',
      'textureLod(pair[1], vec2(0.5), 0).x',
      'texelFetch(layered, ivec3(1, 0, 0), 0).x',
      'textureLod(sampler2D(bare, filtering), vec2(0.5), 0).x',
    ];
    expect(await evaluate(context, declarations, expressions, args)).toEqual([
      1,
      1,
      expect.closeTo(0.5),
      1,
      expect.closeTo(0.5),
    ]);
  });
});

describe('sources', () => {
  test('SPIR-V works without names, and GLSL as the bytes of a file', async () => {
    const { queue } = openForJobs();
    const values = Float32Array.of(1);
    const bare = vk.createKernel(queue, withoutNames(spirv(SCALE)));
    expect(await failureOf(bare.run({}, ONE))).toMatch(
      /lacks '0', 'pushConstants'.\nThe shader takes: 0 \(storage buffer, binding 0\), pushConstants/,
    );
    await bare.run({ 0: values, pushConstants: [2] }, ONE);
    await bare.run({ 0: values, pushConstants: Float32Array.of(3) }, ONE);
    for (const encoding of ['utf8', 'utf16le'])
      await vk
        .createKernel(queue, Buffer.from(`\uFEFF#version 450\n${SCALE}`, encoding))
        .run({ values, factor: 5 }, ONE);
    needsExecution();
    expect(values[0]).toBe(150);
  });

  test('an entry point is chosen by name', async () => {
    const entry = (name, value) => `%${name} = OpFunction %void None %action\n%${name}1 = OpLabel
      %${name}2 = OpAccessChain %inner %data %n0\nOpStore %${name}2 %n${value}\nOpReturn\nOpFunctionEnd`;
    const code = assemble(`OpCapability Shader\nOpMemoryModel Logical GLSL450
      OpEntryPoint GLCompute %clear "clear"\nOpEntryPoint GLCompute %fill "fill"
      OpExecutionMode %clear LocalSize 1 1 1\nOpExecutionMode %fill LocalSize 1 1 1
      OpDecorate %block BufferBlock\nOpMemberDecorate %block 0 Offset 0\nOpDecorate %data DescriptorSet 0\nOpDecorate %data Binding 0
      %void = OpTypeVoid\n%action = OpTypeFunction %void\n%uint = OpTypeInt 32 0\n%n0 = OpConstant %uint 0\n%n7 = OpConstant %uint 7
      %block = OpTypeStruct %uint\n%outer = OpTypePointer Uniform %block\n%inner = OpTypePointer Uniform %uint
      %data = OpVariable %outer Uniform\n${entry('clear', 0)}\n${entry('fill', 7)}`);
    const [{ queue }, data] = [openForJobs(), new Uint32Array(1)];
    expectError(
      () => vk.createKernel(queue, code),
      TypeError,
      /options.entry is required.*'clear' \(COMPUTE\), 'fill'/,
    );
    await vk.createKernel(queue, code, { entry: 'fill' }).run([data], ONE);
    needsExecution();
    expect(data[0]).toBe(7);
  });

  test('what the shader declares and does not use may be given or left out', async () => {
    const idle = openForJobs().kernel(SCALE.replace(/void main.*/, 'void main() {}'), { defines: { UNUSED: 1 } });
    await idle.run({ values: new Float32Array(1), factor: 2 }, ONE);
    await expect(idle.run(null, { threads: 0 })).resolves.toBeUndefined();
  });

  test.for([
    ['void main() { x = 1; }', {}, /^SyntaxError: createKernel: the shader does not compile.\nline 2/],
    [SCALE, { constants: { N: 1 } }, /options.constants has 'N', which the shader lacks. Its constants are: none/],
    [
      'layout(constant_id = 0) const uint N = 1; void main() { uint n = N; }',
      { constants: { N: -1 } },
      /^RangeError.*constants.N must be an integer from 0/,
    ],
    [
      'layout(constant_id = 0) const uint N = 1; void main() { uint n = N; }',
      { constants: { N: 1, 0: 1 } },
      /with id 0 twice/,
    ],
    ['void main() {}', { stage: 'vertex' }, /source has no compute entry point, only 'main' \(VERTEX\)/],
    ['void main() {}', { constant: {} }, /Did you mean 'constants'/],
    [
      'layout(set = 40, binding = 0) buffer B { uint b; }; void main() { b = 1; }',
      {},
      /'b' is in set 40, but the device binds/,
    ],
    [
      'layout(push_constant) uniform P { vec4 v[99]; }; void main() { vec4 w = v[0]; }',
      {},
      /take 1584 bytes.*uniform buffer/,
    ],
  ])('createKernel refuses $2', ([source, options, message]) => {
    const loader = testLoader();
    const { kernel } = openForJobs({ loader: loader.path });
    loader.calls();
    expect(String(thrownBy(() => kernel(source, options)))).toMatch(message);
    expect(unbalanced(loader.calls())).toEqual({});
  });
});
