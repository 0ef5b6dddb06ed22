// Seen in SwiftShader. Tested in driver-gaps.test.ts.
// A pass resolves all of an attachment and not its render area, and so writes past the end of a smaller target.
import { broken, type Fault } from '../../runtime/fault.js';
import { currentDevice } from '../device/mistakes.js';
import type { ImageViewState } from '../resources/image-view.js';

export function overrunsTarget(from: ImageViewState, to: ImageViewState): boolean {
  return (
    (to.width < from.width || to.height < from.height) && currentDevice()?.workarounds.resolvesWholeImages === true
  );
}

export function smallTarget(from: ImageViewState, to: ImageViewState, path: string): Fault {
  const problem = `is ${to.width} by ${to.height}, but this driver would resolve all ${from.width} by ${from.height} of its source into it`;
  return broken(path, `${problem}. Make them one size, or call resolveImage after the pass`);
}
