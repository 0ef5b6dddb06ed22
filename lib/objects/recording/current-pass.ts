import { Format } from '../../generated/enums.js';
import type { Subpass } from '../render-passes/render-pass.js';
import type { ImageViewState } from '../resources/image-view.js';
import type { LayoutUse } from '../tracking/recorded-layouts.js';

/** Larger than any image, and still a small integer to V8. */
export const UNBOUNDED = 0x3fffffff;

const NO_SUBPASSES: readonly Subpass[] = [];
const NO_LAYOUTS: readonly LayoutUse[] = [];

/** The render pass instance that a command buffer is being recorded in. */
export class CurrentPass {
  /** What began it. A secondary buffer inherits one from the buffer that executes it. */
  origin: 'none' | 'beginRenderPass' | 'beginRendering' | 'inherited' = 'none';
  subpasses: readonly Subpass[] = NO_SUBPASSES;
  subpass = 0;
  colorCount = 0;
  viewMask = 0;
  /** As `FIRST_COLOR` describes. They count only if they are known. */
  readonly formats: Format[] = [];
  hasKnownFormats = false;
  /** A bit for the place of a depth or stencil attachment that dynamic rendering does not even describe. */
  undescribed = 0;
  /** What all the attachments have room for. */
  width: number = UNBOUNDED;
  height: number = UNBOUNDED;
  layers: number = UNBOUNDED;
  /** The fewest that a colour or depth attachment has. */
  samples: number = UNBOUNDED;
  /** Whether it has begun any pass itself. */
  hasBegun = false;
  /** What the end of a render pass leaves. */
  finalLayouts: readonly LayoutUse[] = NO_LAYOUTS;
  /** What its clears need of the pass that runs it, if it has any. */
  cleared: { width: number; height: number; layers: number; colorCount: number } | null = null;

  enter(origin: CurrentPass['origin'], colorCount: number, viewMask: number): void {
    this.origin = origin;
    if (origin === 'beginRendering' || origin === 'beginRenderPass') this.hasBegun = true;
    this.subpasses = NO_SUBPASSES;
    this.subpass = 0;
    this.hasKnownFormats = false;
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
    this.setFormats(subpasses[subpass].formats);
    this.samples = Math.min(UNBOUNDED, subpasses[subpass].samples);
  }

  setFormats(formats: readonly Format[]): void {
    this.formats.splice(0, Infinity, ...formats);
    this.hasKnownFormats = true;
  }

  attach({ width, height, layers }: ImageViewState): void {
    if (width < this.width) this.width = width;
    if (height < this.height) this.height = height;
    if (layers < this.layers) this.layers = layers;
  }
}
