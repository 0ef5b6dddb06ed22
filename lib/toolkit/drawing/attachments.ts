// Begins and ends the dynamic rendering of a pass, with the layouts and the barriers around it.
import {
  AttachmentLoadOp,
  AttachmentStoreOp,
  ImageAspectFlags,
  ImageLayout,
  PipelineStageFlags,
  ResolveModeFlags,
} from '../../generated/enums.js';
import type { ClearValue, Rect2D, RenderingAttachmentInfo } from '../../generated/structs.js';
import { leaveShortCuts } from '../../objects/recording/command-buffer.js';
import { hasDepthOrStencil, numberKindOf } from '../../objects/tracking/formats.js';
import { recordMoves } from '../../objects/tracking/layout-moves.js';
import { afterCleanUp } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import { holdUpLater, waitForEarlier } from '../recording/barriers.js';
import { borrow, giveBack, type ImageNeed, type Loan } from '../recording/layout-loans.js';
import type { Steps } from '../recording/steps.js';
import { keptView } from './kept-images.js';
import type { Targets } from './targets.js';

type View = HandleRecord<'ImageView'>;

/** What is drawn to for one target, and the target itself if that is resolved into. */
export interface Attachment {
  readonly view: View;
  readonly resolved: View | null;
  readonly isKept: boolean;
  readonly clearValue: ClearValue | undefined;
}

function layoutFor({ state }: View): ImageLayout {
  return hasDepthOrStencil(state.format)
    ? ImageLayout.DEPTH_STENCIL_ATTACHMENT_OPTIMAL
    : ImageLayout.COLOR_ATTACHMENT_OPTIMAL;
}

function needOf(view: View, isKept: boolean): ImageNeed {
  const [{ image, range }, layout] = [view.state, layoutFor(view)];
  return { image, range: { ...range, levelCount: 1, layerCount: 1 }, layout, told: isKept ? layout : undefined };
}

function infoOf({ view, resolved, clearValue }: Attachment, mayClear: boolean): RenderingAttachmentInfo {
  const [imageLayout, { format }] = [layoutFor(view), view.state];
  const loadOp = mayClear && clearValue ? AttachmentLoadOp.CLEAR : AttachmentLoadOp.LOAD;
  const info = { imageView: view.object, imageLayout, loadOp, storeOp: AttachmentStoreOp.STORE, clearValue };
  if (resolved === null) return info;
  const resolveMode =
    hasDepthOrStencil(format) || numberKindOf(format) !== 'float'
      ? ResolveModeFlags.SAMPLE_ZERO
      : ResolveModeFlags.AVERAGE;
  return { ...info, resolveMode, resolveImageView: resolved.object, resolveImageLayout: imageLayout };
}

export class Attachments {
  readonly colors: readonly Attachment[];
  readonly depth: Attachment | null;
  /** The parts of images that the pass writes. */
  readonly written: readonly ImageNeed[];
  readonly #steps: Steps;
  readonly #area: Rect2D;
  #loans: readonly Loan[] = [];

  constructor(steps: Steps, targets: Targets) {
    const { colorViews, depthView, clears, clearDepth, width, height, samples } = targets;
    const attachmentFor = (given: View | true, place: number, clearValue: ClearValue | undefined): Attachment => {
      if (given !== true && given.state.image.state.samples === samples)
        return { view: given, resolved: null, isKept: false, clearValue };
      const view = keptView(steps, targets, given === true ? targets.depth : given.state.format, place);
      return { view, resolved: given === true ? null : given, isKept: true, clearValue };
    };
    this.#steps = steps;
    this.#area = { extent: { width, height } };
    this.colors = colorViews.map((view, i) => attachmentFor(view, i, clears[i] && { color: clears[i] }));
    this.depth =
      depthView === false
        ? null
        : attachmentFor(depthView, 0, clearDepth === undefined ? undefined : { depthStencil: { depth: clearDepth } });
    this.written = [...this.colors, ...(this.depth ? [this.depth] : [])].flatMap(({ view, resolved, isKept }) =>
      resolved ? [needOf(view, isKept), needOf(resolved, false)] : [needOf(view, isKept)],
    );
  }

  #beginRendering(mayClear: boolean): void {
    const depth = this.depth && infoOf(this.depth, mayClear);
    const aspects = this.depth?.view.state.aspects ?? 0;
    this.#steps.buffer.object.beginRendering({
      renderArea: this.#area,
      colorAttachments: this.colors.map((each) => infoOf(each, mayClear)),
      depthAttachment: aspects & ImageAspectFlags.DEPTH ? depth : null,
      stencilAttachment: aspects & ImageAspectFlags.STENCIL ? depth : null,
    });
  }

  begin(label: string): void {
    const { buffer, timer } = this.#steps;
    const [cmd, { width, height }] = [buffer.object, this.#area.extent!];
    const isOrdered = buffer.state.afterShortCut !== null;
    leaveShortCuts(buffer.state);
    this.#loans = borrow(buffer, this.written);
    if (this.#loans.length === 0 && !isOrdered) waitForEarlier(cmd, PipelineStageFlags.ALL_GRAPHICS);
    try {
      timer?.start(label);
      this.#beginRendering(true);
    } catch (error) {
      throw afterCleanUp(error, () => giveBack(buffer, this.#loans));
    }
    cmd.setViewport(0, [{ width, height, maxDepth: 1 }]);
    cmd.setScissor(0, [this.#area]);
  }

  /** No image can change its layout inside a pass, so this ends it and takes it up again. */
  moveBetween(loan: Loan): void {
    const cmd = this.#steps.buffer.object;
    cmd.endRendering();
    recordMoves(cmd, [loan]);
    this.#loans = [loan, ...this.#loans];
    this.#beginRendering(false);
  }

  end(): void {
    const { buffer, timer } = this.#steps;
    buffer.object.endRendering();
    timer?.stop();
    if (this.#loans.length === 0) holdUpLater(buffer.object, PipelineStageFlags.ALL_GRAPHICS);
    giveBack(buffer, this.#loans);
  }
}
