import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import * as library from '../../../lib/index.js';
import { catchComplaints } from '../../support/caught-warnings.js';
import { executes } from '../../support/execution.js';
import { open } from '../../support/gpu.js';
import {
  allocate,
  bufferWrite,
  COMPUTE,
  LayoutFlags,
  layoutOf,
  poolOf,
  spirv,
  STORAGE,
  toHost,
  Type,
} from '../../support/objects.js';
import { anyBuffer, recorded, scene } from '../../support/scenes.js';
import { run } from '../../support/watched.js';

// A set serves a pipeline only if it was bound with a compatible layout, and no later binding has disturbed it.

const POINT = library.PipelineBindPoint.COMPUTE;
const SHADER = 'layout(set = 1, binding = 0) buffer Out { uint value; }; void main() { value = 7; }';
const SETS = { a: [STORAGE, 1], b: [STORAGE, 2], u: [Type.UNIFORM_BUFFER, 1] };
const CONSTANTS = [{ stageFlags: COMPUTE, size: 4 }];

/** A device with our checks alone, and one with the layer's alone. */
function openBoth(wanted) {
  const complaintOf = catchComplaints();
  const [plain, layered] = [{ validation: false }, { safety: false }].map((options) => ({
    ...open({ ...wanted, ...options, library }),
    api: library,
  }));
  return { plain, layered, complaintOf };
}

const bindPlainly = (cmd, layout, number, set) => cmd.bindDescriptorSets(POINT, layout, number, [set]);

/**
 * A layout's name has a letter of `SETS` for each set, and `+` for constants. The pipeline's is `aa`. A step such as
 * `ba1` binds set 1 with the layout `ba`, which is created anew.
 */
function programOn(context, { bind = bindPlainly, isPushed = false, hasObjects = false } = {}) {
  const { device } = context;
  const [output, other] = [0, 1].map(() => anyBuffer(context, library.BufferUsageFlags.UNIFORM_BUFFER));
  const infoOf = (name) => ({
    setLayouts: Array.from(name.replace('+', ''), (letter, i) =>
      layoutOf(device, [SETS[letter]], isPushed && i === 1 ? LayoutFlags.PUSH_DESCRIPTOR : 0),
    ),
    pushConstantRanges: name.endsWith('+') ? CONSTANTS : [],
  });
  const stage = { stage: COMPUTE, name: 'main' };
  const code = spirv(SHADER);
  const [program] = hasObjects
    ? device.createShadersEXT([{ ...stage, ...infoOf('aa'), code, codeType: library.ShaderCodeTypeEXT.SPIRV }]).value
    : device.createComputePipelines(null, [
        {
          layout: device.createPipelineLayout(infoOf('aa')),
          stage: { ...stage, module: device.createShaderModule({ code }) },
        },
      ]);
  const take = (cmd, step) => {
    const [info, number] = [infoOf(step.slice(0, -1)), Number(step.at(-1))];
    const [descriptorType, count] = SETS[step[number]];
    const { buffer } = number === 1 ? output : other;
    const [set] =
      isPushed && number === 1
        ? [null]
        : allocate(device, poolOf(device, 1, [[descriptorType, count]]), [info.setLayouts[number]]);
    const writes = Array.from({ length: count }, (_, dstArrayElement) =>
      bufferWrite(set, 0, buffer, { descriptorType, dstArrayElement }),
    );
    const layout = device.createPipelineLayout(info);
    if (set === null) return cmd.pushDescriptorSetKHR(POINT, layout, number, writes);
    device.updateDescriptorSets(writes);
    return bind(cmd, layout, number, set);
  };
  const record = (steps) =>
    recorded(context, (cmd) => {
      if (hasObjects) cmd.bindShadersEXT([COMPUTE], [program]);
      else cmd.bindPipeline(POINT, program);
      for (const step of steps) take(cmd, step);
      cmd.dispatch(1, 1, 1);
      toHost(cmd);
    });
  const wordsAfter = (cmd) => {
    for (const data of [output, other]) data.write(new Uint32Array(1));
    run(context, cmd);
    return [output, other].map((data) => data.read(new Uint32Array(1))[0]);
  };
  return { record, wordsAfter };
}

const DISTURBED = 'set 1 is no longer bound';

/** Rows of steps, what is said of them, and whether lavapipe 22 would write elsewhere. */
const CASES = [
  ['aa1', null],
  ['aa1 aa0', null],
  ['aab1 aab2 aau2 ab0', null],
  ['ba0 ba1 aa1', null],
  ['aa+1', "differs from the pipeline's in its push constant ranges"],
  ['ba1', "differs from the pipeline's in set 0"],
  ['ua1', "differs from the pipeline's in set 0"],
  ['aa1 ua0', DISTURBED],
  ['aa1 ba0 aa0', DISTURBED],
  ['aa1 uaa2', DISTURBED],
  ['aa1 aa+0', DISTURBED],
];

test.for([
  ['sets', {}, {}],
  [
    'the second form',
    { extensions: ['VK_KHR_maintenance6'], features: ['maintenance6'] },
    {
      bind: (cmd, layout, firstSet, set) =>
        cmd.bindDescriptorSets2KHR({ stageFlags: COMPUTE, layout, firstSet, descriptorSets: [set] }),
    },
  ],
  ['pushed descriptors', { extensions: ['VK_KHR_push_descriptor'] }, { isPushed: true }],
  ['shader objects', { features: ['shaderObject'] }, { hasObjects: true }],
])('the layouts of binding are held against that of the shader, with %s', ([, wanted, options], { skip }) => {
  const { plain, layered, complaintOf } = openBoth({ ...wanted, skip });
  const [ours, layers] = [plain, layered].map((context) => programOn(context, options));
  for (const [text, problem] of CASES) {
    const steps = text.split(' ');
    const pattern = problem ? `^refused: .*${problem}.*VUID-vkCmdDispatch-None-08600` : '^$';
    let cmd;
    expect(
      complaintOf(() => (cmd = ours.record(steps))),
      text,
    ).toMatch(new RegExp(pattern, 's'));
    expect(
      complaintOf(() => layers.record(steps)),
      text,
    ).toMatch(problem ? /VUID-vkCmdDispatch-None-08600/ : /^$/);
    if (cmd && executes) expect(ours.wordsAfter(cmd), text).toEqual([7, 0]);
  }
});

test('a set that is larger than its place in the layout is refused', () => {
  const { plain, layered, complaintOf } = openBoth();
  const [ours, layers] = [plain, layered].map((context) => {
    const layout = context.device.createPipelineLayout({ setLayouts: [layoutOf(context.device, [SETS.a])] });
    const bind = (cmd, own, number, set) => bindPlainly(cmd, number === 0 ? layout : own, number, set);
    return programOn(context, { bind });
  });
  for (const program of [ours, layers]) expect(complaintOf(() => program.record(['aa1', 'a0']))).toBe('');
  expect(complaintOf(() => layers.record(['aa1', 'b0']))).toMatch(/pDescriptorSets-00358/);
  expect(complaintOf(() => ours.record(['aa1', 'b0']))).toMatch(/^refused: .*pDescriptorSets-00358/);
});

test('random bindings draw a complaint just when the layer has one, and what is let through is right', () => {
  const { plain, layered, complaintOf } = openBoth();
  const [ours, layers] = [plain, layered].map((context) => programOn(context));
  const layouts = fc.constantFrom('aa', 'aab', 'aau', 'aa+', 'ab', 'ba', 'uaa');
  const step = fc.tuple(layouts, fc.nat()).map(([name, number]) => name + (number % name.replace('+', '').length));
  const around = fc.array(step, { maxLength: 2 });
  fc.assert(
    fc.property(around, around, (before, after) => {
      const steps = [...before, 'aa1', ...after];
      let cmd;
      expect(complaintOf(() => (cmd = ours.record(steps))) !== '').toBe(complaintOf(() => layers.record(steps)) !== '');
      if (cmd && executes) expect(ours.wordsAfter(cmd)).toEqual([7, 0]);
    }),
    { seed: 1, numRuns: 150 },
  );
});

test.for([
  ['vertex', 'Draw', {}, (cmd) => cmd.draw(3, 1, 0, 0)],
  [
    'mesh',
    'DrawMeshTasksEXT',
    { features: ['meshShader', 'maintenance4'], extensions: ['VK_EXT_mesh_shader'] },
    (cmd) => cmd.drawMeshTasksEXT(1, 1, 1),
  ],
])('a %s pipeline is held against the layout of binding too', ([kind, command, wanted, draw], { skip }) => {
  const { plain, layered, complaintOf } = openBoth({ ...wanted, skip });
  for (const context of [plain, layered]) {
    const { record, setLayout, set, point } = scene(context, kind);
    const complaintWith = (pushConstantRanges) => {
      const layout = context.device.createPipelineLayout({ setLayouts: [setLayout], pushConstantRanges });
      const bind = (cmd) => cmd.bindDescriptorSets(point, layout, 0, [set]);
      return complaintOf(() => recorded(context, (cmd) => record(cmd, { set: bind, run: draw })));
    };
    expect([complaintWith([]), complaintWith(CONSTANTS)]).toEqual([
      '',
      expect.stringContaining(`VUID-vkCmd${command}-None-08600`),
    ]);
  }
});

test('the order of push constant ranges does not count', () => {
  const { plain, layered, complaintOf } = openBoth();
  const ranges = [...CONSTANTS, { stageFlags: library.ShaderStageFlags.VERTEX, offset: 4, size: 4 }];
  for (const context of [plain, layered]) {
    const { device } = context;
    const { record, setLayout, set } = scene(context, 'compute');
    const [first, second] = [ranges, ranges.toReversed()].map((pushConstantRanges) =>
      device.createPipelineLayout({ setLayouts: [setLayout, setLayout], pushConstantRanges }),
    );
    const stage = { stage: COMPUTE, name: 'main', module: device.createShaderModule({ code: spirv(SHADER) }) };
    const [pipeline] = device.createComputePipelines(null, [{ layout: first, stage }]);
    const changes = {
      pipeline: (cmd) => cmd.bindPipeline(POINT, pipeline),
      set: (cmd) => bindPlainly(cmd, second, 1, set),
    };
    expect(complaintOf(() => recorded(context, (cmd) => record(cmd, changes)))).toBe('');
  }
});
