// Seen in SwiftShader. Tested in late-reads.test.ts and fatal-mistakes.test.ts.
// It draws as the pipeline says, whatever the pass has. So it writes samples that an attachment has no room for.
// A pipeline also keeps the views that it last drew to, and a pass replaces only those that it has itself. So one that
// draws in passes of two shapes, which cannot both suit it, reads views that may be gone. In one shape, any pass is safe.
import { commandName } from '../../runtime/api.js';
import type { ArrayAt } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { recordIn } from '../../runtime/frame.js';
import type { HandleRecord } from '../../runtime/record.js';
import { isExposed } from '../../runtime/values/handles.js';
import type { Program } from '../pipelines/program.js';
import { colorSlot } from '../render-passes/attachments.js';
import type { CurrentPass } from '../render-passes/current-pass.js';

type CommandBuffer = HandleRecord<'CommandBuffer'>;

/** The slots that any of a pipeline's passes has had a view in, and those that all of them have replaced. */
const shapes = new WeakMap<Program, { filled: number; replaced: number }>();

/** Whether it is safe for a pipeline to draw in a pass. If so, that is noted. */
function admits(program: Program, { origin, slots, colorCount }: CurrentPass): boolean {
  const shape = shapes.get(program) ?? { filled: 0, replaced: -1 };
  const filled = shape.filled | slots;
  const replaced = shape.replaced & (origin === 'beginRendering' ? colorSlot(colorCount) - 1 : slots);
  if (filled & ~replaced) return false;
  shapes.set(program, { filled, replaced });
  return true;
}

/** Why a pipeline may not draw in the current pass, with the rule that a draw of dynamic rendering would break. */
function misfitOf(program: Program, commandBuffer: CommandBuffer): [problem: string, rule: string] | undefined {
  const { pass, pool } = commandBuffer.state;
  if (program.samples > pass.samples) {
    const problem = `has ${program.samples} rasterizationSamples, but an attachment has ${pass.samples}. Make them agree`;
    return [problem, 'multisampledRenderToSingleSampled-07285'];
  }
  if (!pool.device.workarounds.remembersAttachments || admits(program, pass)) return undefined;
  const problem = 'has also drawn in a pass with other attachments, and cannot suit both. Make a pipeline for each';
  return [problem, 'colorAttachmentCount-06179'];
}

/** @before vkCmdDraw* @safety @when trustsPipelineInPass */
export function checkPassShape(commandBuffer: CommandBuffer, command: number): void {
  const { pass, recording } = commandBuffer.state;
  const { program } = recording!.graphics;
  if (program === null || program.discardsRasterization) return;
  if (pass.origin === 'none' || pass.origin === 'inherited')
    return void (recording!.drawsInCallersPass ??= new Set()).add(program);
  const misfit = misfitOf(program, commandBuffer);
  if (misfit === undefined || isExposed(commandBuffer)) return;
  const rule = pass.origin === 'beginRendering' ? misfit[1] : 'renderPass-02684';
  throw broken('', `the pipeline ${misfit[0]}`, `VUID-${commandName(command)}-${rule}`);
}

/** @before vkCmdExecuteCommands @safety */
export function checkPassShapes(
  commandBuffer: CommandBuffer,
  commandBufferCount: number,
  commandBuffers: ArrayAt<CommandBuffer>,
): void {
  const { pass } = commandBuffer.state;
  if (pass.origin === 'none' || pass.origin === 'inherited') return;
  for (let i = 0; i < commandBufferCount; i++) {
    for (const program of recordIn(commandBuffers, i).state.recording!.drawsInCallersPass ?? []) {
      const misfit = misfitOf(program, commandBuffer);
      if (misfit && !isExposed(commandBuffer))
        throw broken(`commandBuffers[${i}]`, `uses a pipeline that ${misfit[0]}`);
    }
  }
}
