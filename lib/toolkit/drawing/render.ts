import type { CommandBuffer } from '../../generated/classes/command-buffer.js';
import { CompareOp, ImageUsageFlags, QueueFlags } from '../../generated/enums.js';
import { CommandBufferKind } from '../../generated/ids.js';
import { deviceOf } from '../../objects/device/device.js';
import { queueFlagsOf, queuesOf } from '../../objects/device/queue.js';
import { hasDepthOrStencil, numberKindOf } from '../../objects/tracking/formats.js';
import { afterCleanUp, broken, checking, Fault, typeFault } from '../../runtime/fault.js';
import { isThenable } from '../../runtime/host.js';
import type { HandleRecord } from '../../runtime/record.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { firstQueueOf } from '../jobs/new-resources.js';
import { stepsOutsidePass, type Steps } from '../recording/steps.js';
import { Attachments } from './attachments.js';
import { Drawable, DRAWABLE } from './drawable.js';
import { Drawer, type Pass } from './pass.js';
import { checkCanDraw, pipelinesOf } from './pipelines.js';
import { readTargets, type RenderTargets, type Targets } from './targets.js';

type View = HandleRecord<'ImageView'>;

/** Stands after a pass until something else is recorded. The pass has ended with a barrier. */
class EndedPass {
  readonly attachments: Attachments;

  constructor(attachments: Attachments) {
    this.attachments = attachments;
  }

  leave(): void {
    // Nothing is owed.
  }
}

const COVER =
  '#version 450\nvoid main() { gl_Position = vec4(gl_VertexIndex / 2 * 4 - 1, gl_VertexIndex % 2 * 4 - 1, 0, 1); }';

function copyShader(kind: string): string {
  const texel = 'texelFetch(source, ivec2(gl_FragCoord.xy), 0)';
  const prefix = kind === 'int' || kind === 'uint' ? kind[0] : '';
  const body =
    kind === 'depth'
      ? `void main() { gl_FragDepth = ${texel}.r; }`
      : `layout(location = 0) out ${prefix}vec4 color; void main() { color = ${texel}; }`;
  return `#version 450\nlayout(binding = 0) uniform ${prefix}sampler2D source; ${body}`;
}

const copiers = new WeakMap<HandleRecord, Map<string, Drawable>>();

/** Fills every sample of a kept image from the target that it stands for. No command copies into such an image. */
function spread(steps: Steps, source: View, into: View): void {
  const device = deviceOf(steps.buffer);
  const { format, image } = source.state;
  const [kind, option] = hasDepthOrStencil(format) ? ['depth', 'clearDepth'] : [numberKindOf(format), 'clear'];
  if (!(image.state.usage & ImageUsageFlags.SAMPLED))
    throw broken(
      'targets',
      `needs ${option}, since an image without the usage SAMPLED cannot be drawn over with samples`,
    );
  const all = copiers.get(device) ?? new Map<string, Drawable>();
  if (!all.has(kind)) {
    const queue =
      queuesOf(device).find((each) => queueFlagsOf(each) & QueueFlags.GRAPHICS) ??
      firstQueueOf(device, 'targets.samples');
    const pipelines = pipelinesOf(queue, {
      vertex: COVER,
      fragment: copyShader(kind),
      depthCompareOp: CompareOp.ALWAYS,
    });
    copiers.set(device, all.set(kind, new Drawable(pipelines, pipelines.binder)));
  }
  const targets = readTargets(device, { [kind === 'depth' ? 'depth' : 'color']: into.object, label: 'load samples' });
  recordPass(steps, targets, (pass) =>
    pass.draw({ [DRAWABLE]: all.get(kind) } as never, { source: source.object }, { count: 3 }),
  );
}

/** What is in a target stays, unless it is cleared. Only the pass just before can have left its samples as they were. */
function loadSamples(steps: Steps, { colors, depth }: Attachments): void {
  const previous = steps.buffer.state.afterShortCut;
  const earlier = previous instanceof EndedPass ? [...previous.attachments.colors, previous.attachments.depth] : [];
  for (const { view, resolved, clearValue } of depth ? [...colors, depth] : colors)
    if (
      resolved !== null &&
      clearValue === undefined &&
      !earlier.some((each) => each?.view === view && each.resolved === resolved)
    )
      spread(steps, resolved, view);
}

function recordPass(steps: Steps, targets: Targets, draw: (pass: Pass) => unknown): void {
  const attachments = new Attachments(steps, targets);
  loadSamples(steps, attachments);
  attachments.begin(targets.label);
  const drawer = new Drawer(steps, targets, attachments);
  const end = (): void => {
    drawer.isOpen = steps.isInPass = false;
    attachments.end();
    steps.flushUniforms();
    steps.buffer.state.afterShortCut = new EndedPass(attachments);
  };
  steps.isInPass = true;
  try {
    const drawn = draw({ draw: (program, args, options) => drawer.draw(program, args, options) });
    if (isThenable(drawn)) {
      // What it draws later fails, and this error has said why.
      drawn.then(undefined, () => undefined);
      throw new Fault('type', 'returned a promise, but a pass is recorded at once. Await what it needs first', 'draw');
    }
  } catch (error) {
    throw afterCleanUp(error, end);
  }
  end();
}

/** Records a pass: it begins rendering to the targets, has `draw` fill it, and ends it. Layouts and barriers are seen to. */
export function render(commandBuffer: CommandBuffer, targets: RenderTargets, draw: (pass: Pass) => void): void {
  checking('render', () => {
    const device = deviceOf(liveRecord(commandBuffer, CommandBufferKind, 'commandBuffer'));
    checkCanDraw(device);
    const read = readTargets(device, targets);
    if (typeof draw !== 'function') throw typeFault('a function', draw, 'draw');
    recordPass(stepsOutsidePass(commandBuffer, 'commandBuffer'), read, draw);
  });
}
