/* oxlint-disable no-await-in-loop -- one frame follows another */
import { describe, expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import { needsExecution } from '../../support/execution.js';
import { failureOf, openForJobs } from '../../support/jobs.js';
import { times } from '../../support/objects.js';
import { totalUsage } from '../../support/pretend-memory.js';
import { testLoader, unbalanced } from '../../support/test-loader.js';

const { R8G8B8A8_UNORM: RGBA, R32_UINT, D32_SFLOAT } = vk.Format;
const [RED, GREEN, BLUE, BLACK] = [
  [1, 0, 0, 1],
  [0, 1, 0, 1],
  [0, 0, 1, 1],
  [0, 0, 0, 1],
];
const glsl = (body) => `#version 450\n${body}`;
const VERTEX = glsl(
  'layout(location = 0) in vec2 position; layout(push_constant) uniform P { vec3 shift; }; void main() { gl_Position = vec4(vec3(position, 0) + shift, 1); }',
);
const FRAGMENT = glsl(
  'layout(location = 0) out vec4 color; layout(binding = 0) uniform U { vec4 tint; }; void main() { color = tint; }',
);
const SAMPLING = glsl(
  'layout(location = 0) out vec4 color; layout(binding = 0) uniform sampler2D t; void main() { color = texture(t, vec2(0.5)).gbra; }',
);
/** Two triangles over the first of four columns. */
const COLUMN = Float32Array.of(-1, -1, -0.5, -1, -1, 1, -0.5, -1, -0.5, 1, -1, 1);
const at = (column, depth = 0.5) => [column / 2, 0, depth];

function setUp(options, programOptions) {
  const context = openForJobs({
    queueFlags: vk.QueueFlags.GRAPHICS,
    portable: true,
    externalBuffers: false,
    ...options,
  });
  const { device, queue, commands } = context;
  const target = (format = RGBA, more) =>
    vk.allocateImage(device, { format, extent: { width: 4, height: 1 }, ...more });
  const program = (more) => vk.createProgram(queue, { vertex: VERTEX, fragment: FRAGMENT, ...more });
  const dataOf = (data) => vk.allocateBuffer(device, { data });
  const [color, position] = [target(), dataOf(COLUMN)];
  return {
    ...context,
    target,
    program,
    dataOf,
    color,
    position,
    bar: program(programOptions).bind({ position }),
    pass: (targets, draw) => commands.run((cmd) => vk.render(cmd, { color, ...targets }, (pass) => draw(pass, cmd))),
    async columns(image = color) {
      const bytes = await commands.download(image, new Uint8Array(16));
      needsExecution();
      return times(4, (_, i) => Array.from(bytes.subarray(i * 4, i * 4 + 4), (byte) => Math.round(byte / 63.75) / 4));
    },
  };
}

describe('a pass', () => {
  test.each([1, 4])('draws by depth, each with its own uniform, with %s samples', async (samples) => {
    const { pass, bar, columns } = setUp();
    await pass({ depth: true, samples, clear: BLACK }, ({ draw }) => {
      draw(bar, { shift: at(0, 0.2), tint: RED });
      draw(bar, { shift: at(0, 0.4), tint: GREEN });
      draw(bar, { shift: at(1, 0.4), tint: GREEN });
      draw(bar, { shift: at(1, 0.2), tint: BLUE });
    });
    expect(await columns()).toEqual([RED, BLUE, BLACK, BLACK]);
  });

  test.each([1, 4])('keeps what is there unless it clears, whatever put it there, with %s samples', async (samples) => {
    const { commands, pass, color, target, bar, columns } = setUp();
    const depth = target(D32_SFLOAT);
    void pass({ color: target(), samples, clear: BLUE }, () => undefined);
    void commands.upload(color, Uint32Array.of(0, 0, 0, 0xff00ff00));
    void commands.upload(depth, Float32Array.of(1, 1, 1, 0));
    await commands.run((cmd) => {
      for (const column of [0, 1, 3])
        vk.render(cmd, { color, depth, samples, clearDepth: false }, ({ draw }) =>
          draw(bar, { shift: at(column), tint: RED }),
        );
    });
    expect(await columns()).toEqual([RED, RED, [0, 0, 0, 0], GREEN]);
    expect([...(await commands.download(depth, new Float32Array(4)))]).toEqual([0.5, 0.5, 1, 0]);
  });

  test('mixes with plain commands, kernels and other passes, in a sequence with timings', async () => {
    const { commands, program, kernel, target, color, position, bar, columns } = setUp();
    const [first, sampling] = [target(), program({ fragment: SAMPLING })];
    const swap = kernel(
      'layout(binding = 0, rgba8) uniform image2D p; void main() { ivec2 at = ivec2(gl_GlobalInvocationID); imageStore(p, at, imageLoad(p, at).grba); }',
      { label: 'swap' },
    );
    const frame = commands.sequence(
      (cmd) => {
        vk.render(cmd, { color: first, clear: RED, label: 'first' }, () => undefined);
        swap.record(cmd, { p: first }, { groups: 4 });
        vk.render(cmd, { color, clear: BLACK }, ({ draw }) => {
          draw(sampling, { position, shift: at(0), t: first });
          draw(bar, { shift: at(1), tint: BLUE });
          cmd.bindVertexBuffers(0, [position.buffer], [16]);
          cmd.setScissor(0, [{ extent: { width: 3, height: 1 } }]);
          for (const column of [2, 3]) draw(bar, { shift: at(column), tint: GREEN });
        });
      },
      { timed: true },
    );
    const [, timings] = await Promise.all([frame.run(), frame.run()]);
    expect(timings.map(({ label }) => label)).toEqual(['first', 'swap', 'pass']);
    expect(await columns()).toEqual([RED, BLUE, GREEN, BLACK]);
  });

  test('samples an image that this recording has put in another layout', async () => {
    const { commands, program, target, color, position, bar, columns } = setUp();
    const [t, sampling, layout] = [target(), program({ fragment: SAMPLING }), vk.ImageLayout.TRANSFER_DST_OPTIMAL];
    const [range, { ALL_COMMANDS }] = [{ aspectMask: 1, levelCount: 1, layerCount: 1 }, vk.PipelineStageFlags];
    await commands.run((cmd) => {
      cmd.pipelineBarrier(ALL_COMMANDS, ALL_COMMANDS, 0, null, null, [
        { image: t.image, newLayout: layout, dstAccessMask: vk.AccessFlags.MEMORY_WRITE, subresourceRange: range },
      ]);
      cmd.clearColorImage(t.image, layout, { float32: BLUE }, [range]);
      vk.render(cmd, { color, clear: BLACK }, ({ draw }) => {
        draw(bar, { shift: at(0), tint: RED });
        draw(sampling, { position, shift: at(1), t });
      });
      cmd.clearColorImage(t.image, layout, { float32: RED }, [range]);
    });
    expect(await columns()).toEqual([RED, GREEN, BLACK, BLACK]);
  });

  test('has several targets, each with its own clear, and one level of an image may be one', async ({ skip }) => {
    const { commands, program, pass, target, color, position, columns } = setUp({
      skip,
      features: ['independentBlend'],
    });
    const [ids, untouched] = [target(R32_UINT, { extent: { width: 8, height: 2 }, mipLevels: 'all' }), target()];
    const both = program({
      fragment: glsl(
        'layout(location = 0) out vec4 a; layout(location = 1) out uint b; void main() { a = vec4(1, 0, 0, 1); b = 7; }',
      ),
    });
    await pass({ color: [color, ids.viewOf({ mipLevel: 1 }), untouched], clear: [BLACK, [9], GREEN] }, ({ draw }) =>
      draw(both, { position, shift: at(2) }),
    );
    expect([await columns(), await columns(untouched)]).toEqual([[BLACK, BLACK, RED, BLACK], times(4, () => GREEN)]);
    expect([ids.mipLevels, ...(await commands.download(ids, new Uint32Array(4), { mipLevel: 1 }))]).toEqual([
      4, 9, 9, 7, 9,
    ]);
  });
});

describe('a draw', () => {
  test('takes indices of either type, a part of them, and counts from a buffer', async () => {
    const { pass, bar, dataOf, columns } = setUp();
    const [short, long] = [Uint16Array, Uint32Array].map((Type) => dataOf(Type.of(0, 0, 0, 0, 1, 2, 3, 4, 5)));
    await pass({ clear: BLACK }, ({ draw }) => {
      draw(bar, { shift: at(0), tint: RED }, { indices: short });
      draw(bar, { shift: at(1), tint: RED }, { indices: long, count: 3 });
      draw(bar, { shift: at(2), tint: GREEN }, { indices: long.buffer, first: 3 });
      draw(bar, { shift: at(3), tint: BLUE }, { indices: short, indirect: dataOf(Uint32Array.of(6, 1, 3, 0, 0)) });
    });
    expect(await columns()).toEqual([RED, BLACK, GREEN, BLUE]);
  });

  test('reads interleaved, quantised and instanced inputs, and passes over one that is not used', async () => {
    const { pass, program, dataOf, columns } = setUp();
    const vertex =
      glsl(`layout(location = 0) in float unused; layout(location = 1) in vec2 position; layout(location = 2) in mat2 place; layout(location = 4) in vec4 tint;
      layout(location = 0) out vec4 shade; void main() { gl_Position = vec4(position + place[1], 0, 1); shade = tint; }`);
    const fragment = glsl(
      'layout(location = 0) in vec4 shade; layout(location = 0) out vec4 color; void main() { color = shade; }',
    );
    const attributes = {
      place: { buffer: 'places', perInstance: true },
      tint: { buffer: 'tints', format: RGBA, perInstance: true },
    };
    const vertices = dataOf(Float32Array.from(times(6, (_, i) => [9, COLUMN[i * 2], COLUMN[i * 2 + 1]]).flat()));
    const args = {
      vertices,
      places: dataOf(Float32Array.of(9, 9, 0.5, 0, 9, 9, 1.5, 0)),
      tints: dataOf(Uint32Array.of(0xff0000ff, 0xffff0000)),
    };
    const bars = program({ vertex, fragment, interleaved: 'vertices', attributes });
    await pass({ clear: BLACK }, ({ draw }) => draw(bars, args, { instances: 2 }));
    expect(await failureOf(pass({}, ({ draw }) => draw(bars, args, { instances: 3 })))).toContain(
      'args.places holds 2 instances of 16 bytes, but the draw needs 3',
    );
    expect(await columns()).toEqual([BLACK, RED, BLACK, BLUE]);
  });

  test.each([
    [{ blend: 'alpha' }, [0.5, 0, 0.5, 1]],
    [{ blend: 'premultiplied' }, [1, 0, 0.5, 1]],
    [{ blend: 'add' }, [1, 0, 1, 1]],
    [{ cullMode: vk.CullModeFlags.BACK }, BLUE],
    [{ cullMode: vk.CullModeFlags.BACK, frontFace: vk.FrontFace.CLOCKWISE }, [1, 0, 0, 0.5]],
    [{ depthCompareOp: vk.CompareOp.GREATER }, BLUE],
    [{ override: { rasterizationState: { cullMode: vk.CullModeFlags.FRONT_AND_BACK } } }, BLUE],
  ])('follows the state %j', async (options, expected) => {
    const { pass, bar, columns } = setUp({}, options);
    await pass({ clear: BLUE, depth: true }, ({ draw }) => draw(bar, { shift: at(0), tint: [1, 0, 0, 0.5] }));
    expect((await columns())[0]).toEqual(expected);
  });

  test('binds only what has changed, makes no pipeline that was prepared, and leaves nothing behind', async () => {
    const loader = testLoader();
    const { pass, bar, destroy } = setUp({ loader: loader.path });
    const material = bar.bind({ tint: RED });
    expect((await material.prepare({ color: RGBA, depth: true })).destroyed).toBe(false);
    const before = loader.calls();
    await pass({ depth: true }, ({ draw }) => times(50, (_, i) => draw(material, { shift: at(i % 4) })));
    const calls = loader.calls();
    expect(calls.filter((call) => /CmdBind|Pipelines/.test(call))).toEqual([
      'vkCmdBindPipeline',
      'vkCmdBindDescriptorSets',
      'vkCmdBindVertexBuffers',
    ]);
    destroy();
    expect(
      unbalanced([...before, ...calls, ...loader.calls()].map((call) => call.replace('GraphicsPipelines', 'Pipeline'))),
    ).toEqual({});
  });

  test('frames with changing uniforms and sizes hold memory flat', async () => {
    const { device, pass, target, bar } = setUp({ validation: false });
    const usage = [];
    for (let width = 1; width <= 60; width++) {
      const color = target(RGBA, { extent: { width, height: 1 } });
      await Promise.all(
        times(5, () =>
          pass({ color, depth: true, samples: 4, clear: RED }, ({ draw }) =>
            times(30, (_, i) => draw(bar, { shift: at(0), tint: [i, width, 0, 1] })),
          ),
        ),
      );
      color.destroy();
      usage.push(totalUsage(device).resources);
    }
    expect(Math.max(...usage)).toBeLessThanOrEqual(20);
  });
});

describe('bad input names the argument, and the next frame works', () => {
  const tinted = { shift: at(0), tint: RED };
  const drawn = (context, ...args) => context.pass({}, ({ draw }) => draw(...args));
  const reading = (type) =>
    glsl(`layout(location = 1) in ${type} v; layout(location = 0) out vec4 color; void main() { color = vec4(v.x); }`);

  test.each([
    [(c) => drawn(c, c.program(), tinted), "args lacks 'position'"],
    [
      (c) => drawn(c, c.program(), { ...tinted, position: COLUMN }),
      'args.position must be a buffer, as from allocateBuffer',
    ],
    [(c) => drawn(c, c.bar, tinted, { count: 9 }), 'args.position holds 6 vertices of 8 bytes, but the draw needs 9'],
    [(c) => drawn(c, c.bar, tinted, { indices: c.position }), 'options.indexType is required'],
    [
      (c) => drawn(c, c.bar, tinted, { indices: c.dataOf(new Uint16Array(3)), count: 6 }),
      'options.indices holds 3 indices, but the draw needs 6',
    ],
    [
      (c) => drawn(c, c.program({ fragment: SAMPLING }), { position: c.position, shift: at(0), t: c.color }),
      'args.t is being drawn to in this pass',
    ],
    [(c) => drawn(c, {}, tinted), 'program must be what createProgram returns'],
    [
      (c) => c.program({ fragment: reading('vec2') }),
      "options.fragment reads 'v' at location 1, where the vertex shader has no output",
    ],
    [
      (c) =>
        c.program({
          vertex: glsl('layout(location = 1) out vec2 v; void main() { v = vec2(0); }'),
          fragment: reading('vec4'),
        }),
      'as R32G32B32A32_SFLOAT, but the vertex shader writes',
    ],
    [(c) => c.program({ attributes: { positions: {} } }), "options.attributes has no member 'positions'"],
    [(c) => c.program({ fragment: glsl('void main() { x; }') }), 'options.fragment does not compile'],
    [
      (c) => c.pass({ depth: c.target(D32_SFLOAT, { extent: { width: 2, height: 2 } }) }, () => undefined),
      'targets.depth is 2 x 2, but targets.color is 4 x 1',
    ],
    [
      (c) => c.pass({ color: c.target(D32_SFLOAT) }, () => undefined),
      'targets.color has the format D32_SFLOAT, which this device cannot draw colour to',
    ],
    [
      (c) => c.pass({ color: c.target(R32_UINT) }, ({ draw }) => draw(c.bar, tinted)),
      "has the format R32_UINT, but the shader writes 'color' as float",
    ],
    [(c) => c.pass({ samples: 3 }, () => undefined), 'targets.samples is 3, but this device draws with 1'],
    [(c) => c.pass({}, async () => undefined), 'draw returned a promise'],
    [
      (c) => c.pass({}, (_, cmd) => c.kernel('void main() {}').record(cmd, null, { groups: 1 })),
      'commandBuffer is inside a render pass',
    ],
  ])('$1', async (mistake, message) => {
    const context = setUp();
    expect(await failureOf((async () => mistake(context))())).toContain(message);
    await context.pass({ clear: BLACK }, ({ draw }) => draw(context.bar, tinted));
    expect(await context.columns()).toEqual([RED, BLACK, BLACK, BLACK]);
  });

  test('a callback that throws ends its pass, so that the recording can go on', async () => {
    const { commands, color, bar, columns } = setUp();
    await commands.run((cmd) => {
      let escaped;
      const failing = (pass) => {
        (escaped = pass).draw(bar, tinted);
        throw new Error('mine');
      };
      expect(() => vk.render(cmd, { color, clear: BLACK }, failing)).toThrow('mine');
      expect(() => escaped.draw(bar, tinted)).toThrow('the pass has ended');
      vk.render(cmd, { color }, ({ draw }) => draw(bar, { shift: at(1), tint: GREEN }));
    });
    expect(await columns()).toEqual([RED, GREEN, BLACK, BLACK]);
  });
});
