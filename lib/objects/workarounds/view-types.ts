// Seen in lavapipe 22 and SwiftShader. Tested in view-types.test.ts.
// They compile an access for the type of the view, and survive most of the ways in which the shader's can differ.
import { DescriptorType, ImageViewType } from '../../generated/enums.js';
import { ImageViewKind } from '../../generated/ids.js';
import { commandName } from '../../runtime/api.js';
import { isKind } from '../../runtime/record.js';
import type { SetNeeds } from '../commands/bind-point.js';
import type { SetState } from '../descriptors/set-shape.js';
import { brokenIn, workaroundsHere } from '../device/mistakes.js';
import type { UsedBinding } from '../pipelines/program.js';
import type { Workarounds } from './drivers.js';

/** Bits of the coordinates that lavapipe 22 reads to sample each type of view. A layer is never before the third. */
const COORDINATES: Record<ImageViewType, number> = {
  [ImageViewType._1D]: 0b0001,
  [ImageViewType._1D_ARRAY]: 0b0101,
  [ImageViewType._2D]: 0b0011,
  [ImageViewType._2D_ARRAY]: 0b0111,
  [ImageViewType._3D]: 0b0111,
  [ImageViewType.CUBE]: 0b0111,
  [ImageViewType.CUBE_ARRAY]: 0b1111,
};

function isFatal(driver: Workarounds, given: ImageViewType, { viewType = given, isFetched }: UsedBinding): boolean {
  if (!isFetched) return driver.samplesByViewType && (COORDINATES[given] & ~COORDINATES[viewType]) !== 0;
  const isCube = given === ImageViewType.CUBE || given === ImageViewType.CUBE_ARRAY;
  return driver.cannotFetchCubes && isCube && given !== viewType;
}

/** Of an array of descriptors, it is not known which the shader reaches. */
export function checkViewTypes({ shape, contents }: SetState, { set, bindings }: SetNeeds, command: number): void {
  const driver = workaroundsHere();
  if (!driver?.samplesByViewType && !driver?.cannotFetchCubes) return;
  for (let i = 0; i < bindings.length; i++) {
    const used = bindings[i];
    const binding = used.viewType !== undefined && used.count === 1 ? shape.layout.bindingAt(used.binding) : undefined;
    if (binding === undefined || binding.type === DescriptorType.STORAGE_IMAGE) continue;
    const view = contents?.[binding.start] ?? null;
    if (typeof view === 'number' || !isKind(view, ImageViewKind) || !isFatal(driver, view.state.type, used)) continue;
    const [given, wanted] = [view.state.type, used.viewType!].map((type) => ImageViewType[type]);
    const problem = `binding ${used.binding} of set ${set} has a ${given} view. Write a ${wanted} one, as the shader declares`;
    throw brokenIn(commandName(command), 'viewType-07752', '', problem);
  }
}
