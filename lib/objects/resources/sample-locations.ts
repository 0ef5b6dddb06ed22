// Mesa's drivers copy the locations into an array of a fixed size, wherever they are given.
import { Extent2DReader, SampleLocationsInfoEXTReader } from '../../generated/readers.js';
import type { At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import { scopeOf, type HandleRecord } from '../../runtime/record.js';
import { deviceState } from '../device/device.js';

type Info = At<'SampleLocationsInfoEXT'>;

const Info = SampleLocationsInfoEXTReader;

/** As many as RADV itself offers, and so as many as that array holds. */
const ALWAYS_STORED = 32;

export function pixelsInGrid(info: Info): number {
  const grid = Info.sampleLocationGridSize(info);
  return Extent2DReader.width(grid) * Extent2DReader.height(grid);
}

/** `user` is any object of the device. */
export function checkSampleLocations(user: HandleRecord, info: Info, path: string): void {
  if (!scopeOf(user).hasExtension('VK_EXT_sample_locations')) return;
  const [count, perPixel] = [Info.sampleLocationsCount(info), Info.sampleLocationsPerPixel(info)];
  const needed = perPixel * pixelsInGrid(info);
  if (count !== needed) {
    const problem = `has ${count} elements. Give ${needed}, one for each sample of each pixel in the grid`;
    throw broken(`${path}.sampleLocations`, problem, 'VUID-VkSampleLocationsInfoEXT-sampleLocationsCount-01527');
  }
  if (count <= ALWAYS_STORED) return;
  const { width, height } =
    deviceState(user).physicalDevice.getMultisamplePropertiesEXT(perPixel).maxSampleLocationGridSize;
  if (pixelsInGrid(info) <= width * height) return;
  const problem = `is larger than the device's for ${perPixel} samples. Keep to ${width} by ${height}`;
  throw broken(`${path}.sampleLocationGridSize`, problem, 'VUID-vkCmdDraw-sampleLocationsEnable-07485');
}

export function checkBarrierLocations(image: HandleRecord<'Image'>, barrier: At<string>): void {
  const info = Info.find(barrier);
  if (info !== 0) checkSampleLocations(image, info, 'next.SampleLocationsInfoEXT');
}
