import type { ImageViewState } from '../resources/image-view.js';
import type { Subpass } from './render-pass.js';

/** Larger than any image, and still a small integer to V8. */
export const UNBOUNDED = 0x3fffffff;

const NO_SUBPASSES: readonly Subpass[] = [];

/** The render pass instance that a command buffer is being recorded in. */
export class CurrentPass {
  /** What began it. A secondary buffer inherits one from the buffer that executes it. */
  origin: 'none' | 'beginRenderPass' | 'beginRendering' | 'inherited' = 'none';
  subpasses: readonly Subpass[] = NO_SUBPASSES;
  subpass = 0;
  colorCount = 0;
  viewMask = 0;
  /** Those that have an attachment. A secondary buffer knows them only from a render pass. */
  slots = 0;
  /** What all the attachments have room for. */
  width: number = UNBOUNDED;
  height: number = UNBOUNDED;
  layers: number = UNBOUNDED;
  /** The fewest that a colour or depth attachment has. */
  samples: number = UNBOUNDED;
  /** For a secondary buffer that draws: the VUID to give if it is executed outside a pass. */
  needsPass: string | undefined = undefined;
  /** Whether it has begun any pass itself. */
  hasBegun = false;
  /** What its clears need of the pass that runs it, if it has any. */
  cleared: { width: number; height: number; layers: number; colorCount: number } | null = null;

  enter(origin: CurrentPass['origin'], colorCount: number, viewMask: number): void {
    this.origin = origin;
    if (origin === 'beginRendering' || origin === 'beginRenderPass') this.hasBegun = true;
    this.subpasses = NO_SUBPASSES;
    this.subpass = this.slots = 0;
    this.colorCount = colorCount;
    this.viewMask = viewMask;
    this.width = this.height = this.layers = this.samples = UNBOUNDED;
  }

  leave(): void {
    this.enter('none', UNBOUNDED, 0);
  }

  enterSubpass(subpasses: readonly Subpass[], subpass: number): void {
    this.subpasses = subpasses;
    this.subpass = subpass;
    this.colorCount = subpasses[subpass].colorCount;
    this.viewMask = subpasses[subpass].viewMask;
    this.slots = subpasses[subpass].slots;
    this.samples = Math.min(UNBOUNDED, subpasses[subpass].samples);
  }

  attach({ width, height, layers }: ImageViewState): void {
    if (width < this.width) this.width = width;
    if (height < this.height) this.height = height;
    if (layers < this.layers) this.layers = layers;
  }
}
