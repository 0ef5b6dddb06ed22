import { describe, expect, test } from 'vitest';
import { open } from '../../support/gpu.js';
import { BindingFlags, bufferWrite, LayoutFlags, STORAGE, times, Type } from '../../support/objects.js';
import { testLoader } from '../../support/test-loader.js';
import { destroying, propertiesOf, recorded, run, valid } from '../../support/valid/program.js';
import { holding, setLayoutOf, setOf, texture, wordsOf } from '../../support/valid/resources.js';
import { COPY_RED, COPY_WORD, glsl, kernel, OUTPUT, Point, redOf, Stage } from '../../support/valid/shaders.js';

const { PARTIALLY_BOUND, UPDATE_AFTER_BIND, UPDATE_UNUSED_WHILE_PENDING, VARIABLE_DESCRIPTOR_COUNT } = BindingFlags;
const TEXTURE = Type.COMBINED_IMAGE_SAMPLER;

const imageWrite = (dstSet, dstBinding, dstArrayElement, { info }) => ({
  dstSet,
  dstBinding,
  dstArrayElement,
  descriptorType: TEXTURE,
  imageInfo: [info],
});

describe('bindless', () => {
  const wanted = {
    features: [
      'runtimeDescriptorArray',
      'descriptorBindingPartiallyBound',
      'descriptorBindingVariableDescriptorCount',
      'descriptorBindingUpdateUnusedWhilePending',
      'descriptorBindingStorageBufferUpdateAfterBind',
      'descriptorBindingSampledImageUpdateAfterBind',
      'shaderStorageBufferArrayDynamicIndexing',
      'shaderSampledImageArrayDynamicIndexing',
    ],
  };
  const LOOK_UP = glsl(
    'compute',
    `${OUTPUT} layout(binding = 1) buffer Input { uint word; } inputs[]; layout(binding = 2) uniform sampler2D images[];
    layout(push_constant) uniform Pushed { uint i; };
    void main() { words[0] = inputs[i].word; words[1] = ${redOf('images[i]')}; }`,
    'nonuniform_qualifier',
  );

  /** Tables of buffers and of textures, and a shader that reads entry `i` of each. */
  function tables(context, flags) {
    const { device } = context;
    const layout = setLayoutOf(device, [
      [STORAGE],
      [STORAGE, 8, flags],
      [TEXTURE, 12, flags | VARIABLE_DESCRIPTOR_COUNT],
    ]);
    const [output, lookUp] = [holding(device, [0]), kernel(device, LOOK_UP, [layout])];
    const newSet = () => setOf(device, layout, [output], { variableCount: 8 });
    const set = newSet();
    const entry = (word) => [holding(device, [word]), texture(context, word + 1)];
    const write = (i, [{ buffer }, image], to = set) =>
      device.updateDescriptorSets([bufferWrite(to, 1, buffer, { dstArrayElement: i }), imageWrite(to, 2, i, image)]);
    const reading = (i) => (cmd) => {
      cmd.pushConstants(lookUp.layout, Stage.COMPUTE, 0, Uint32Array.of(i));
      lookUp.dispatch(cmd, [set]);
    };
    return { set, newSet, output, entry, write, reading };
  }

  valid('entries that are stale or were never written', wanted, (context) => {
    const { output, entry, write, reading } = tables(context, PARTIALLY_BOUND);
    const [early, live, late] = [10, 20, 30].map(entry);
    [early, live, late].forEach((each, i) => write(i, each));
    destroying(early)();
    const cmd = recorded(context.device, reading(1));
    run(context, cmd, destroying(late));
    expect(wordsOf(output, 2)).toEqual([20, 21]);
  });

  valid('an entry that is written after the bind, in place of a stale one', wanted, (context) => {
    const { output, entry, write, reading } = tables(context, PARTIALLY_BOUND | UPDATE_AFTER_BIND);
    const first = entry(10);
    write(5, first);
    const cmd = recorded(context.device, reading(5));
    destroying(first)();
    write(5, entry(20));
    run(context, cmd);
    expect(wordsOf(output, 2)).toEqual([20, 21]);
  });

  valid('entries that are written and destroyed while the work is pending', wanted, (context) => {
    const flags = PARTIALLY_BOUND | UPDATE_AFTER_BIND | UPDATE_UNUSED_WHILE_PENDING;
    const { output, entry, write, reading } = tables(context, flags);
    const [used, unused] = [10, 20].map(entry);
    write(0, used);
    run(context, reading(0), () => {
      write(1, unused);
      destroying(used, unused)();
    });
    expect(wordsOf(output, 2)).toEqual([10, 11]);
  });

  valid('entries that are copied from another table, stale ones too', wanted, (context) => {
    const { set: dstSet, newSet, output, entry, write, reading } = tables(context, PARTIALLY_BOUND);
    const [srcSet, stale, live] = [newSet(), entry(10), entry(20)];
    write(0, stale, srcSet);
    write(1, live, srcSet);
    const copies = [1, 2].map((at) => ({ srcSet, dstSet, srcBinding: at, dstBinding: at, descriptorCount: 2 }));
    context.device.updateDescriptorSets([], copies);
    destroying(stale)();
    run(context, reading(1), destroying(live));
    expect(wordsOf(output, 2)).toEqual([20, 21]);
  });
});

/** lavapipe 22 reads every descriptor of a set that is bound, and so the freed memory of a stale one. */
function needsStaleDescriptors(context) {
  const { driverInfo } = propertiesOf(context, 'PhysicalDeviceDriverProperties');
  context.skip(driverInfo.startsWith('Mesa 22'), 'the driver lacks support for stale descriptors');
}

describe('a single descriptor', () => {
  const afterBind = { features: ['descriptorBindingStorageBufferUpdateAfterBind'] };

  valid('that is written after the dispatch is recorded, and again for each submission', afterBind, (context) => {
    const { device } = context;
    const [layout, output] = [
      setLayoutOf(
        device,
        times(2, () => [STORAGE, 1, UPDATE_AFTER_BIND]),
      ),
      holding(device, [0]),
    ];
    const [set, copy] = [setOf(device, layout), kernel(device, COPY_WORD, [layout])];
    const cmd = recorded(device, (each) => copy.dispatch(each, [set]));
    for (const word of [7, 8]) {
      const input = holding(device, [word]);
      device.updateDescriptorSets([bufferWrite(set, 0, output.buffer), bufferWrite(set, 1, input.buffer)]);
      run(context, cmd, destroying(input));
      expect(wordsOf(output, 1)).toEqual([word]);
    }
  });

  valid('that is replaced while the work is pending', afterBind, (context) => {
    const { device } = context;
    const layout = setLayoutOf(device, [[STORAGE], [STORAGE, 1, UPDATE_AFTER_BIND]]);
    const [output, first, second] = [0, 7, 8].map((word) => holding(device, [word]));
    const [set, copy] = [setOf(device, layout, [output, first]), kernel(device, COPY_WORD, [layout])];
    const replace = () => {
      device.updateDescriptorSets([bufferWrite(set, 1, second.buffer)]);
      destroying(first, second)();
    };
    run(context, (cmd) => copy.dispatch(cmd, [set]), replace);
    expect(wordsOf(output, 1)).toEqual([8]);
  });

  valid('that no shader uses may be stale or unwritten, and its set unbound', {}, (context) => {
    const { device } = context;
    const layout = setLayoutOf(
      device,
      times(4, () => [STORAGE]),
    );
    const [output, input, stale] = [0, 7, 8].map((word) => holding(device, [word]));
    const [set, copy] = [setOf(device, layout, [output, input, stale]), kernel(device, COPY_WORD, [layout, layout])];
    needsStaleDescriptors(context);
    stale.destroy();
    run(context, (cmd) => copy.dispatch(cmd, [set]));
    expect(wordsOf(output, 1)).toEqual([7]);
  });

  const FIRST_TWO = glsl(
    'compute',
    `${OUTPUT} layout(binding = 1) buffer Input { uint word; } inputs[2];
    void main() { words[0] = inputs[0].word + inputs[1].word; }`,
  );

  valid("that lies past the end of the shader's array may be stale or unwritten", {}, (context) => {
    const { device } = context;
    const layout = setLayoutOf(device, [[STORAGE], [STORAGE, 4]]);
    const [output, ...inputs] = [0, 3, 4, 100].map((word) => holding(device, [word]));
    const [set, sum] = [setOf(device, layout, [output]), kernel(device, FIRST_TWO, [layout])];
    device.updateDescriptorSets(inputs.map(({ buffer }, i) => bufferWrite(set, 1, buffer, { dstArrayElement: i })));
    needsStaleDescriptors(context);
    inputs[2].destroy();
    run(context, (cmd) => sum.dispatch(cmd, [set]));
    expect(wordsOf(output, 1)).toEqual([7]);
  });

  valid('that is written by running on from the binding before it', {}, (context) => {
    const { device } = context;
    const [layout, output] = [setLayoutOf(device, [[STORAGE], [STORAGE]]), holding(device, [0])];
    const [set, copy] = [setOf(device, layout), kernel(device, COPY_WORD, [layout])];
    const bufferInfo = [output, holding(device, [7])].map(({ buffer }) => ({ buffer, range: 4 }));
    device.updateDescriptorSets([bufferWrite(set, 0, null, { bufferInfo })]);
    run(context, (cmd) => copy.dispatch(cmd, [set]));
    expect(wordsOf(output, 1)).toEqual([7]);
  });

  valid('that is null reads as zero, at any dynamic offset', { features: ['nullDescriptor'] }, (context) => {
    const { device } = context;
    const output = holding(device, [9]);
    for (const [descriptorType, offsets] of [
      [STORAGE, []],
      [Type.STORAGE_BUFFER_DYNAMIC, [0]],
    ]) {
      const layout = setLayoutOf(device, [[STORAGE], [descriptorType]]);
      const [set, copy] = [setOf(device, layout, [output]), kernel(device, COPY_WORD, [layout])];
      device.updateDescriptorSets([bufferWrite(set, 1, null, { descriptorType })]);
      output.write(Uint32Array.of(9));
      run(context, (cmd) => copy.dispatch(cmd, [set], offsets));
      expect(wordsOf(output, 1)).toEqual([0]);
    }
  });

  valid('that is a null image reads as zero', { features: ['nullDescriptor'] }, (context) => {
    const { device } = context;
    const [layout, output] = [setLayoutOf(device, [[STORAGE], [TEXTURE]]), holding(device, [9])];
    const [set, copy] = [setOf(device, layout, [output]), kernel(device, COPY_RED, [layout])];
    device.updateDescriptorSets([imageWrite(set, 1, 0, { info: { sampler: device.createSampler({}) } })]);
    run(context, (cmd) => copy.dispatch(cmd, [set]));
    expect(wordsOf(output, 1)).toEqual([0]);
  });
});

describe('push descriptors', () => {
  const pushing = { extensions: ['VK_KHR_push_descriptor'] };

  valid(
    'that are pushed one at a time, for different stages',
    { ...pushing, features: ['maintenance6'] },
    (context) => {
      const { device } = context;
      const layout = setLayoutOf(device, [[STORAGE], [STORAGE]], LayoutFlags.PUSH_DESCRIPTOR);
      const [output, copy] = [holding(device, [0]), kernel(device, COPY_WORD, [layout])];
      const push = (cmd, stageFlags, binding, { buffer }) =>
        cmd.pushDescriptorSet2({
          stageFlags,
          layout: copy.layout,
          descriptorWrites: [bufferWrite(null, binding, buffer)],
        });
      const pushingTo = (laterStages) => (cmd) => {
        push(cmd, Stage.COMPUTE, 0, output);
        push(cmd, laterStages, 1, holding(device, [7]));
        copy.dispatch(cmd);
      };
      // This is not run, since lavapipe 25 loses the first descriptor.
      recorded(device, pushingTo(Stage.COMPUTE | Stage.FRAGMENT));
      run(context, pushingTo(Stage.COMPUTE));
      expect(wordsOf(output, 1)).toEqual([7]);
    },
  );

  valid('whose immutable sampler is destroyed while the work is pending', pushing, (context) => {
    const { device } = context;
    const [image, output] = [texture(context, 7), holding(device, [0])];
    const layout = setLayoutOf(device, [[STORAGE], [TEXTURE, 1, 0, [image.sampler]]], LayoutFlags.PUSH_DESCRIPTOR);
    const copy = kernel(device, COPY_RED, [layout]);
    const writes = [
      bufferWrite(null, 0, output.buffer),
      imageWrite(null, 1, 0, { info: { ...image.info, sampler: null } }),
    ];
    const record = (cmd) => {
      cmd.pushDescriptorSet(Point.COMPUTE, copy.layout, 0, writes);
      copy.dispatch(cmd);
    };
    run(context, record, destroying(image, layout, copy.layout, copy.pipeline));
    expect(wordsOf(output, 1)).toEqual([7]);
  });
});

test.for([
  ['push descriptors', { extensions: ['VK_KHR_push_descriptor'] }, LayoutFlags.PUSH_DESCRIPTOR],
  [
    'descriptor buffers',
    { features: ['descriptorBuffer'] },
    LayoutFlags.DESCRIPTOR_BUFFER_EXT | LayoutFlags.EMBEDDED_IMMUTABLE_SAMPLERS_EXT,
  ],
])(
  'the immutable samplers of %s stay in the driver while work is pending',
  ([, { features = [], extensions }, flags], { skip }) => {
    const loader = testLoader();
    const context = open({ ...loader.options, features: ['timelineSemaphore', ...features], extensions, skip });
    const sampler = context.device.createSampler({});
    setLayoutOf(context.device, [[Type.SAMPLER, 1, 0, [sampler]]], flags);
    run(
      context,
      () => {},
      () => {
        sampler.destroy();
        expect(loader.calls()).not.toContain('vkDestroySampler');
      },
    );
    expect(loader.calls()).toContain('vkDestroySampler');
  },
);
