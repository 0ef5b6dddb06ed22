// Seen in lavapipe 22, 25 and 26 and SwiftShader. Tested in accessed-views.test.ts.
// They compile an access for the view's own type and format, and survive most that do not suit the shader.
import { DescriptorType, Format, FormatFeatureFlags, ImageViewType } from '../../generated/enums.js';
import { ImageViewKind, SamplerKind, vkCmdDraw } from '../../generated/ids.js';
import { commandName } from '../../runtime/api.js';
import { broken, Fault } from '../../runtime/fault.js';
import { isAlive, isKind, type HandleRecord } from '../../runtime/record.js';
import type { SetNeeds } from '../commands/bind-point.js';
import type { Recording } from '../commands/recording.js';
import type { Contents, SetState } from '../descriptors/set-shape.js';
import { deviceState } from '../device/device.js';
import { brokenIn, workaroundsHere } from '../device/mistakes.js';
import { lacksFeature } from '../device/properties.js';
import type { UsedBinding } from '../pipelines/program.js';
import { blockBytes, hasDepthOrStencil } from '../resources/formats.js';
import type { Workarounds } from './drivers.js';

type ImageView = HandleRecord<'ImageView'>;

/** The bytes of the texels that lavapipe 22 cannot store. It stores most other formats that it does not offer to. */
const THREE_WORDS = 12;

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

function isFatalType(driver: Workarounds, given: ImageViewType, used: UsedBinding): boolean {
  const { viewType = given, isFetched, isAlwaysFetched } = used;
  if (!isFetched) return driver.samplesByViewType && (COORDINATES[given] & ~COORDINATES[viewType]) !== 0;
  const isCube = given === ImageViewType.CUBE || given === ImageViewType.CUBE_ARRAY;
  // SwiftShader compiles a fetch only when it gets there, and one that it never reaches is valid.
  return driver.cannotFetchCubes && isAlwaysFetched && isCube && given !== viewType;
}

function checkType(driver: Workarounds, view: ImageView, used: UsedBinding, command: number): void {
  if (!isFatalType(driver, view.state.type, used)) return;
  const [given, wanted] = [view.state.type, used.viewType!].map((type) => ImageViewType[type]);
  const problem = `binding ${used.binding} of set ${used.set} has a ${given} view. Write a ${wanted} one, as the shader declares`;
  throw brokenIn(commandName(command), 'viewType-07752', '', problem);
}

function checkStore(driver: Workarounds, view: ImageView, { set, binding }: UsedBinding): void {
  const { format } = view.state;
  if (!driver.storesOnlyStorable && !(driver.cannotStoreTriples && blockBytes(format) === THREE_WORDS)) return;
  if (!isAlive(view) || !lacksFeature(deviceState(view), format, FormatFeatureFlags.STORAGE_IMAGE)) return;
  const problem = `the shader stores to binding ${binding} of set ${set}, whose format ${Format[format]} lacks STORAGE_IMAGE`;
  throw broken('', `${problem}. Choose one with getFormatProperties`, 'VUID-VkImageViewCreateInfo-usage-02275');
}

/** lavapipe 22 compares as the sampler says, with a reference that the shader has not given. */
function checkSampler(
  view: ImageView,
  sampler: Contents[number],
  { set, binding, isSampled, viewType }: UsedBinding,
): void {
  if (typeof sampler !== 'object' || !isKind(sampler, SamplerKind) || !sampler.state.compares) return;
  if (!isSampled || viewType === undefined || hasDepthOrStencil(view.state.format)) return;
  const problem = `binding ${binding} of set ${set} has a sampler with compareEnable, but the shader samples colour from it`;
  throw broken('', `${problem}, which crashes this driver. Write a sampler that does not compare`);
}

/** Of an array of descriptors, it is not known which the shader reaches. */
export function checkAccessedViews({ shape, contents }: SetState, { bindings }: SetNeeds, command: number): void {
  const driver = workaroundsHere();
  if (!driver?.compilesForViews) return;
  for (let i = 0; i < bindings.length; i++) {
    const used = bindings[i];
    const binding = used.count === 1 ? shape.layout.bindingAt(used.binding) : undefined;
    const view = (binding && contents?.[binding.start]) ?? null;
    if (typeof view === 'number' || !isKind(view, ImageViewKind)) continue;
    if (used.isStored) checkStore(driver, view, used);
    else if (binding!.type <= DescriptorType.SAMPLED_IMAGE) checkType(driver, view, used, command);
    if (driver.comparesBySampler) checkSampler(view, contents![binding!.start + 1], used);
  }
}

/** At the submission, for the sets that have had an image written since a shader's use of them was checked. */
export function checkViewsAgain({ neededSets, neededParts, neededCount }: Recording, vuid: string): void {
  if (!workaroundsHere()?.compilesForViews) return;
  try {
    for (let i = 0; i < neededCount; i++) {
      const state = neededSets[i]?.state;
      if (state && state.checkedFor !== neededParts[i]) checkAccessedViews(state, neededParts[i]!, vkCmdDraw);
    }
  } catch (error) {
    throw error instanceof Fault
      ? broken('', `a set was written after its use was recorded: ${error.problem}`, vuid)
      : error;
  }
}
