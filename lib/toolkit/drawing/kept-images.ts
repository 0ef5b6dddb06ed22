// The depth and multisampled images that the library keeps for passes.
import { Format, ImageUsageFlags } from '../../generated/enums.js';
import { deviceOf } from '../../objects/device/device.js';
import { hasDepthOrStencil } from '../../objects/tracking/formats.js';
import { now } from '../../runtime/host.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';
import { RefCount } from '../../runtime/ref-count.js';
import { BackedImage } from '../memory/images.js';
import type { Steps } from '../recording/steps.js';
import { settledImageInfo } from '../resources/images.js';
import type { Targets } from './targets.js';

/** When another is needed, those that have been idle for this long go, and any beyond this many. */
const IDLE_MILLISECONDS = 500;
const MOST_KEPT = 16;

interface Kept {
  readonly backed: BackedImage;
  /** The recordings that draw to it. */
  readonly users: RefCount;
  usedAt: number;
}

/** The least recently used first. */
const byDevice = new WeakMap<HandleRecord, Map<string, Kept>>();

function create(device: HandleRecord<'Device'>, format: Format, { width, height, samples }: Targets): Kept {
  const usage = hasDepthOrStencil(format) ? ImageUsageFlags.DEPTH_STENCIL_ATTACHMENT : ImageUsageFlags.COLOR_ATTACHMENT;
  const backed = new BackedImage(
    device,
    settledImageInfo(device, { format, extent: { width, height }, samples, usage }),
  );
  return { backed, users: new RefCount(() => backed.destroy()), usedAt: 0 };
}

/** A view of an image that suits the targets, and lasts as long as the recording. `place` tells those of one pass apart. */
export function keptView(steps: Steps, targets: Targets, format: Format, place: number): HandleRecord<'ImageView'> {
  const [device, time] = [deviceOf(steps.buffer), now()];
  const all = byDevice.get(device) ?? new Map<string, Kept>();
  const key = `${targets.width} ${targets.height} ${targets.samples} ${format} ${place}`;
  let kept = all.get(key);
  if (kept === undefined) {
    for (const [oldKey, { users, usedAt }] of all) {
      if (all.size < MOST_KEPT && time - usedAt < IDLE_MILLISECONDS) break;
      all.delete(oldKey);
      users.destroy();
    }
    kept = create(device, format, targets);
  }
  all.delete(key);
  byDevice.set(device, all.set(key, kept));
  kept.usedAt = time;
  kept.users.retain();
  steps.hold(kept.users);
  return kept.backed.view()[RECORD];
}
