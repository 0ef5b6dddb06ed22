// A pipeline is made for attachments of certain formats and samples, and may draw to no others.
import { Format } from '../../../generated/enums.js';
import { commandName } from '../../../runtime/api.js';
import type { ArrayAt } from '../../../runtime/arena.js';
import type { Fault } from '../../../runtime/fault.js';
import { recordIn } from '../../../runtime/frame.js';
import type { HandleRecord } from '../../../runtime/record.js';
import { isSharedWithNative } from '../../../runtime/values/handles.js';
import { brokenIn } from '../../device/mistakes.js';
import { offeredSamples } from '../../device/properties.js';
import type { PipelineInterface, Targets } from '../../pipelines/pipeline-interface.js';
import { FIRST_COLOR, mayMixSamples } from '../../render-passes/attachments.js';
import { UNBOUNDED } from '../current-pass.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** For depth, for stencil and for colour: the rules for no view, for another format, and for that with the feature. */
const FORMAT_RULES = [
  ['depth', '08913', '08914', '08915'],
  ['stencil', '08916', '08917', '08918'],
  ['colour', '08912', '08910', '08911'],
] as const;

/** The first place at which two lists of formats differ, or -1. With `mayBeUnused`, a missing one suits any. */
function firstDifference(own: readonly Format[], given: readonly Format[], mayBeUnused: boolean, skipped = 0): number {
  for (let i = 0; i < own.length || i < given.length; i++) {
    const [a, b] = [own[i] ?? Format.UNDEFINED, given[i] ?? Format.UNDEFINED];
    if (i < FIRST_COLOR && skipped & (1 << i)) continue;
    if (a !== b && !(mayBeUnused && (a === Format.UNDEFINED || b === Format.UNDEFINED))) return i;
  }
  return -1;
}

function describeDifference(own: readonly Format[], given: readonly Format[], place: number): string {
  const [a, b] = [own, given].map((formats) => (formats[place] ? Format[formats[place]] : 'none'));
  const what = place < FIRST_COLOR ? FORMAT_RULES[place][0] : `colour attachment ${place - FIRST_COLOR}`;
  return `has ${a} for ${what}, but the pass has ${b}`;
}

function checkFormats({ pass, pool }: CommandBuffer['state'], targets: Targets, owner: string): void {
  const misfit = (rule: string, problem: string): Fault =>
    brokenIn(owner, rule, '', `the pipeline ${problem}. Make one for these attachments`);
  if (pass.subpasses.length > 0) {
    if (targets.subpass !== undefined && targets.subpass !== pass.subpass)
      throw misfit('subpass-02685', `is for subpass ${targets.subpass}, but this is subpass ${pass.subpass}`);
    const place = firstDifference(targets.formats, pass.formats, false);
    if (place >= 0) throw misfit('renderPass-02684', describeDifference(targets.formats, pass.formats, place));
    return;
  }
  if (targets.subpass !== undefined)
    throw misfit('renderPass-06198', 'has a renderPass, but this is dynamic rendering');
  if ((targets.viewMask ?? pass.viewMask) !== pass.viewMask)
    throw misfit('viewMask-06178', `has the viewMask ${targets.viewMask}, but the pass has ${pass.viewMask}`);
  const mayBeUnused = pool.device.features.has('dynamicRenderingUnusedAttachments');
  const count = targets.formats.length - FIRST_COLOR;
  if (count !== pass.colorCount && !mayBeUnused)
    throw misfit('colorAttachmentCount-06179', `has ${count} colour formats, but the pass has ${pass.colorCount}`);
  const place = firstDifference(
    targets.formats,
    pass.formats,
    mayBeUnused,
    pass.origin === 'inherited' ? 0 : pass.undescribed,
  );
  if (place < 0) return;
  const rule = FORMAT_RULES[Math.min(place, FIRST_COLOR)][mayBeUnused ? 3 : pass.formats[place] ? 2 : 1];
  throw misfit(`dynamicRenderingUnusedAttachments-${rule}`, describeDifference(targets.formats, pass.formats, place));
}

/** At a draw, once for each pipeline in a pass. */
export function checkPipelineSuitsPass(
  commandBuffer: CommandBuffer,
  { targets, samples }: PipelineInterface,
  command: number,
): void {
  const { pass, pool } = commandBuffer.state;
  if (targets === undefined || !pass.hasKnownFormats) return;
  const owner = commandName(command);
  checkFormats(commandBuffer.state, targets, owner);
  const isRight = pass.samples === UNBOUNDED ? samples & offeredSamples(pool.device) : samples === pass.samples;
  if (isRight || samples === 0 || mayMixSamples(commandBuffer)) return;
  const has = pass.samples === UNBOUNDED ? 'which the device lacks' : `but the attachments have ${pass.samples}`;
  const rule = pass.subpasses.length > 0 ? 'renderPass-02684' : 'multisampledRenderToSingleSampled-07285';
  throw brokenIn(owner, rule, '', `the pipeline has ${samples} rasterizationSamples, ${has}. Change one of them`);
}

/** For a render pass, and for the depth, the stencil and the colours of dynamic rendering. */
const INHERITED_RULES = ['pBeginInfo-06020', 'pDepthAttachment-06029', 'pStencilAttachment-06030', 'imageView-06028'];

/** @before vkCmdExecuteCommands @safety */
export function checkInheritedTargets(
  commandBuffer: CommandBuffer,
  owner: string,
  commandBufferCount: number,
  commandBuffers: ArrayAt<CommandBuffer>,
): void {
  const { pass, pool } = commandBuffer.state;
  if (!pass.hasKnownFormats || isSharedWithNative(commandBuffer)) return;
  const isDynamic = pass.subpasses.length === 0;
  const mayBeUnused = isDynamic && pool.device.features.has('dynamicRenderingUnusedAttachments');
  for (let i = 0; i < commandBufferCount; i++) {
    const inherited = recordIn(commandBuffers, i).state.pass;
    if (!inherited.hasKnownFormats) continue;
    const misfit = (rule: string, problem: string): Fault =>
      brokenIn(owner, rule, `commandBuffers[${i}]`, `${problem}. Begin it with the inheritanceInfo of this pass`);
    const place = firstDifference(inherited.formats, pass.formats, mayBeUnused);
    if (place >= 0) {
      const rule = INHERITED_RULES[isDynamic ? Math.min(place, FIRST_COLOR) + 1 : 0];
      throw misfit(rule, describeDifference(inherited.formats, pass.formats, place));
    }
    const isKnown = Math.max(inherited.samples, pass.samples) < UNBOUNDED && !mayMixSamples(commandBuffer);
    if (isKnown && inherited.samples !== pass.samples)
      throw misfit(
        isDynamic ? 'pNext-06035' : INHERITED_RULES[0],
        `has ${inherited.samples} samples, but the pass has ${pass.samples}`,
      );
  }
}
