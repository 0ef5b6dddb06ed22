/* oxlint-disable no-await-in-loop -- programs and their steps run in order */
import { writeSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import * as vk from 'vulkan-napi';
import { generate } from './generate.js';
import { Runner } from './run.js';
import { avoidFaults } from './shaders.js';
import { spoil } from './spoil.js';
import { Thing } from './steps.js';
import { Sweep, SAMPLES_NEED } from './sweep.js';

// Runs the programs of some seeds, and writes a line of JSON before and after each. See scripts/test/programs.ts.

const MODES = {
  // With `safety` off the layer sees each call as it was made, so it is the judge of the generator.
  judged: { validation: true, safety: false },
  layered: { validation: true, safety: true },
  valid: { validation: false, safety: true },
  spoiled: { validation: false, safety: true },
  explained: { validation: true, safety: true },
  compared: { validation: false, safety: true, stopsEarly: true },
};

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: {
    trace: { type: 'boolean' },
    sweep: { type: 'boolean' },
    keep: { type: 'string' },
    spoils: { type: 'string', default: '1' },
  },
});
const [mode, first, count] = positionals;
const isSpoiled = ['spoiled', 'explained', 'compared'].includes(mode);
const say = (message) => writeSync(1, `${JSON.stringify(message)}\n`);
const trace = values.trace ? (line) => writeSync(2, `${line}\n`) : undefined;
// The event comes a turn later, which a crash would not wait for.
if (trace) process.emitWarning = (message) => trace(`   warned ${message}`);

const complaints = [];
process.removeAllListeners('warning').on('warning', (warning) => isSpoiled || complaints.push(String(warning)));
const runner = new Runner({
  ...MODES[mode],
  isJudged: MODES[mode].validation && !isSpoiled,
  wanted: values.sweep && SAMPLES_NEED,
  onMessage({ severity, message }) {
    if (severity === vk.DebugUtilsMessageSeverityFlagsEXT.ERROR_EXT) complaints.push(message);
  },
});
const judge =
  mode === 'compared' &&
  new Runner({ ...MODES.judged, stopsEarly: true, wanted: values.sweep && SAMPLES_NEED, onMessage() {} });

/** The layer does not look at the create info that a query describes, so it is asked to create that too. */
function withCreation(step) {
  const [, kind] = /^getDevice(Image|Buffer)/.exec(step.call) ?? [];
  const args = [step.args[0]?.createInfo];
  return kind ? [{ on: step.on, call: `create${kind}`, args, gives: new Thing(kind, 'described') }, step] : step;
}

/** The layer overlooks the depth state of a pipeline for dynamic rendering, so it is given one for a render pass. */
function withRenderPass(step) {
  const info = step.call === 'createGraphicsPipelines' ? step.args[1]?.[0] : undefined;
  const { colorAttachmentFormats: colors, depthAttachmentFormat: depth } =
    info?.next?.PipelineRenderingCreateInfo ?? {};
  if (!colors || !depth) return step;
  const layout = vk.ImageLayout.GENERAL;
  const attachments = [depth, ...colors].map((format) => ({
    format,
    samples: 1,
    initialLayout: layout,
    finalLayout: layout,
  }));
  const [depthStencilAttachment, ...colorAttachments] = attachments.map((_, attachment) => ({ attachment, layout }));
  const renderPass = new Thing('renderPass', 'equalPass');
  const args = [{ attachments, subpasses: [{ depthStencilAttachment, colorAttachments }] }];
  return [
    { on: step.on, call: 'createRenderPass', args, gives: renderPass },
    { ...step, args: [null, [{ ...info, renderPass, next: null }]] },
  ];
}

/** The layer's first refusal. It counts for a render pass only if it is of the rule that we name, or of its twin there. */
async function askLayer(program, ours) {
  const run = async (restate) =>
    (await judge.run({ ...program, steps: program.steps.flatMap(restate) }, true, trace))[0];
  const first = await run(withCreation);
  if (first || !ours) return first;
  const second = await run(withRenderPass);
  return second?.message.includes(ours.vuid.replace('renderPass-09033', 'renderPass-09028')) ? second : undefined;
}

/** Who refuses a program. A check that `safety: false` keeps hides the layer's verdict, and so gives none. */
async function compare(seed, program, [ours]) {
  // One with no VUID is for what would hang or crash, as it then would under the layer.
  if (ours && ours.vuid === undefined) return undefined;
  say({ seed, isJudged: true });
  const layers = await askLayer(program, ours);
  if (layers === undefined && ours) complaints.push(`The layer accepts what we refuse: ${ours.message}`);
  if (layers === undefined) return ours && `only ours: ${ours.vuid}`;
  if (!/Vulkan spec states|Validation Error/.test(layers.message)) return undefined;
  if (!ours) return `only the layer: ${layers.vuid}`;
  return layers.message.includes(ours.vuid) ? 'both' : `both, and ours is ${ours.vuid}`;
}

avoidFaults(runner.offer.faults);
const sweep = values.sweep && new Sweep(runner.offer);
const total = sweep && (isSpoiled ? sweep.changes : sweep.samples).length;

function programOf(seed) {
  if (sweep) return isSpoiled ? sweep.spoiled(seed) : sweep.valid(seed);
  const program = generate(seed, runner.offer);
  if (isSpoiled) program.spoiled = Array.from({ length: values.spoils }, () => spoil(program)).join('\n');
  return program;
}

for (let seed = Number(first); seed < Number(first) + Number(count); seed++) {
  const program = programOf(seed);
  say({ seed, spoiled: program.spoiled, length: program.steps.length, total });
  if (values.keep) program.steps = values.keep.split(',').map((i) => program.steps[i]);
  let refusals = [];
  try {
    refusals = await runner.run(program, isSpoiled, trace);
  } catch (error) {
    complaints.push(error.message);
  }
  const verdict = judge ? await compare(seed, program, refusals) : undefined;
  await setImmediate();
  const calls = [...new Set(program.steps.map(({ call }) => call))];
  say({ seed, steps: program.steps.length, calls, refusals: refusals.length, verdict, problem: complaints[0] });
  if (complaints.length > 0) runner.reopen();
  complaints.length = 0;
}
runner.close();
if (judge) judge.close();
