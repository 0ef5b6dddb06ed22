// Seen in lavapipe 22. Tested in fatal-mistakes.test.ts.
// It compiles a sampler for the view's type, and for a cube array reads a coordinate that the shader does not give.
import { DescriptorType, ImageViewType } from '../../generated/enums.js';
import { ImageViewKind } from '../../generated/ids.js';
import { commandName } from '../../runtime/api.js';
import { isKind } from '../../runtime/record.js';
import type { SetNeeds } from '../commands/bind-point.js';
import type { SetState } from '../descriptors/set-shape.js';
import { brokenIn, workaroundsHere } from '../device/mistakes.js';

/** Of an array of descriptors, it is not known which the shader reaches. */
export function checkCubeViews({ shape, contents }: SetState, { set, bindings }: SetNeeds, command: number): void {
  if (!workaroundsHere()?.trustsCubeViews) return;
  for (let i = 0; i < bindings.length; i++) {
    const used = bindings[i];
    const binding = used.isOneCube && used.count === 1 ? shape.layout.bindingAt(used.binding) : undefined;
    if (binding === undefined || binding.type === DescriptorType.STORAGE_IMAGE) continue;
    const view = contents?.[binding.start] ?? null;
    if (typeof view === 'number' || !isKind(view, ImageViewKind)) continue;
    if (view.state.type !== ImageViewType.CUBE_ARRAY) continue;
    const problem = `binding ${used.binding} of set ${set} has a CUBE_ARRAY view, but the shader samples one cube. Write a CUBE view`;
    throw brokenIn(commandName(command), 'viewType-07752', '', problem);
  }
}
