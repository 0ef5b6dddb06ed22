// Seen in SwiftShader. Tested in fatal-mistakes.test.ts.
// It divided by zero as it drew with a viewport 2^24 pixels high.
import { ViewportReader } from '../../generated/readers.js';
import type { ArrayAt, At } from '../../runtime/arena.js';
import { broken } from '../../runtime/fault.js';
import type { HandleRecord } from '../../runtime/record.js';
import type { DeviceState } from '../device/device.js';

type Viewports = ArrayAt<At<'Viewport'>>;

/** Far past its limit, which it does not mind being passed by less. */
const LONGEST_SIDE = 2 ** 22;

export function checkViewportSides({ limits }: DeviceState, count: number, viewports: Viewports, path: string): void {
  for (let i = 0; i < count; i++) {
    const viewport = ViewportReader.element(viewports, i);
    const [width, height] = [ViewportReader.width(viewport), ViewportReader.height(viewport)];
    if (width < LONGEST_SIDE && Math.abs(height) < LONGEST_SIDE) continue;
    const problem = `is ${width} by ${height}. Keep to maxViewportDimensions, ${limits.maxViewportDimensions.join(' by ')}`;
    throw broken(`${path}[${i}]`, problem, `VUID-VkViewport-${width < LONGEST_SIDE ? 'height-01773' : 'width-01771'}`);
  }
}

/** @before vkCmdSetViewport vkCmdSetViewportWithCount @safety @when overflowsViewports */
export function checkSetViewportSides(
  commandBuffer: HandleRecord<'CommandBuffer'>,
  viewportCount: number,
  viewports: Viewports,
): void {
  checkViewportSides(commandBuffer.state.pool.device, viewportCount, viewports, 'viewports');
}
