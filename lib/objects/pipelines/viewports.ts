import { ViewportReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken, type Fault } from '../../runtime/fault.js';
import type { DeviceState } from '../device/device.js';

type Viewports = ArrayAt<At<'Viewport'>>;

function badSide({ limits }: DeviceState, width: number, height: number, path: string): Fault {
  const most = limits.maxViewportDimensions;
  if (!(width > 0)) return broken(`${path}.width`, `is ${width}. Make it more than 0`, 'VUID-VkViewport-width-01770');
  const problem = `is ${width} by ${height}. Keep to maxViewportDimensions, ${most.join(' by ')}`;
  return broken(path, problem, `VUID-VkViewport-${width <= most[0] ? 'height-01773' : 'width-01771'}`);
}

/** Every device allows this much. */
const SURE_SIDE = 4096;

function checkUnusualSides(device: DeviceState, width: number, height: number, path: string, index: number): void {
  const [widest, tallest] = device.limits.maxViewportDimensions;
  if (!(width > 0 && width <= widest && Math.abs(height) <= tallest))
    throw badSide(device, width, height, `${path}[${index}]`);
}

export function checkViewportSides(device: DeviceState, count: number, viewports: Viewports, path: string): void {
  for (let i = 0; i < count; i++) {
    const viewport = ViewportReader.element(viewports, i);
    const width = ViewportReader.width(viewport);
    const height = ViewportReader.height(viewport);
    if (!(width > 0 && width <= SURE_SIDE && Math.abs(height) <= SURE_SIDE))
      checkUnusualSides(device, width, height, path, i);
  }
}
