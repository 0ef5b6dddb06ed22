import type { Instance } from '../generated/classes/instance.js';
import type { SurfaceKHR } from '../generated/handles.js';
import { InstanceKind } from '../generated/ids.js';
import { messageOf } from '../runtime/describe.js';
import { LoaderError } from '../runtime/errors.js';
import { broken, checking, Fault, rangeFault } from '../runtime/fault.js';
import { process } from '../runtime/host.js';
import { native } from '../runtime/native.js';
import { bytesOf, type Bytes } from '../runtime/values/bytes.js';
import { liveRecord } from '../runtime/values/handles.js';

function windowId(window: unknown): bigint {
  if (typeof window === 'number' || typeof window === 'bigint') {
    if ((typeof window === 'bigint' || Number.isSafeInteger(window)) && window > 0 && window < 2n ** 64n)
      return BigInt(window);
    throw rangeFault('a window id above 0', window, 'window');
  }
  const bytes = bytesOf(window, 'window');
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length === 4) return BigInt(view.getUint32(0, true));
  if (bytes.length === 8) return view.getBigUint64(0, true);
  throw new Fault('range', `has ${bytes.length} bytes, but getNativeWindowHandle() returns 4 or 8`, 'window');
}

function windowSystemFor(id: bigint): number {
  const display = process.env.DISPLAY ?? '';
  const wayland = 'Under Wayland, start Electron with --ozone-platform=x11.';
  if (process.platform === 'darwin' || (process.platform !== 'win32' && display === '')) {
    const fix =
      process.platform === 'darwin'
        ? 'On macOS, pass a CAMetalLayer to instance.createMetalSurfaceEXT.'
        : `DISPLAY is not set. ${wayland}`;
    throw new LoaderError(`createWindowSurface works on X11 and Win32 only. ${fix}`);
  }
  const addon = native();
  try {
    return addon.windowSystem(id, display);
  } catch (cause) {
    throw new LoaderError(
      `createWindowSurface could not reach X11: ${messageOf(cause)}. It needs libxcb (libxcb1) and an X server. ${wayland}`,
      { cause },
    );
  }
}

/**
 * A surface for an X11 or Win32 window, from what Electron's `getNativeWindowHandle()` returns or from its id.
 * The instance needs `VK_KHR_xcb_surface` or `VK_KHR_win32_surface`, which `openDevice` enables with a swapchain.
 */
export function createWindowSurface(instance: Instance, window: Bytes | number | bigint): SurfaceKHR {
  return checking('createWindowSurface', () => {
    liveRecord(instance, InstanceKind, 'instance');
    const id = windowId(window);
    const context = windowSystemFor(id);
    if (context === 0)
      throw broken(
        'window',
        `is 0x${id.toString(16)}, which is not an open ${process.platform === 'win32' ? 'Win32' : 'X11'} window`,
      );
    if (process.platform === 'win32') return instance.createWin32SurfaceKHR({ hinstance: context, hwnd: id });
    return instance.createXcbSurfaceKHR({ connection: context, window: Number(id) });
  });
}
