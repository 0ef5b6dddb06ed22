// Animates a window. It knows nothing of Electron, so it also runs in plain Node.
import * as vk from 'vulkan-napi';

const vertex = `#version 450
  layout(location = 0) out vec2 place;
  void main() { place = vec2(gl_VertexIndex / 2, gl_VertexIndex % 2) * 2; gl_Position = vec4(place * 2 - 1, 0, 1); }`;

const fragment = `#version 450
  layout(location = 0) in vec2 place;
  layout(location = 0) out vec4 color;
  layout(push_constant) uniform Time { float seconds; };
  void main() { color = vec4(place, abs(fract(length(place - 0.5) * 8 - seconds) * 2 - 1), 1); }`;

/** Draws until the window is closed. `window` is what Electron's `getNativeWindowHandle()` returns. */
export async function animate(window: Uint8Array): Promise<void> {
  const { instance, queue, destroy } = vk.openDevice({
    queueFlags: vk.QueueFlags.GRAPHICS,
    extensions: ['VK_KHR_swapchain'],
  });
  try {
    const rings = vk.createProgram(queue, { vertex, fragment });
    const presenter = vk.createPresenter(queue, vk.createWindowSurface(instance, window), {
      format: vk.Format.B8G8R8A8_UNORM,
    });
    const drawRings = (pass: vk.Pass): void => pass.draw(rings, { seconds: performance.now() / 1000 }, { count: 3 });
    // oxlint-disable-next-line no-await-in-loop -- one frame follows another
    for (;;) await presenter.frame((cmd, color) => vk.render(cmd, { color }, drawRings));
  } catch (error) {
    if (!(error instanceof vk.SurfaceLostKHRError)) throw error;
  } finally {
    destroy();
  }
}
