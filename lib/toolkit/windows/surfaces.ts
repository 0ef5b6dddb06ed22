import type { Instance } from '../../generated/classes/instance.js';
import type { SurfaceKHR } from '../../generated/handles.js';
import { InstanceKind, SurfaceKHRKind } from '../../generated/ids.js';
import { reserve } from '../../runtime/arena.js';
import { messageOf } from '../../runtime/describe.js';
import { LoaderError } from '../../runtime/errors.js';
import { broken, checking, Fault, rangeFault } from '../../runtime/fault.js';
import { asOneCall } from '../../runtime/frame.js';
import { process } from '../../runtime/host.js';
import { adopt, childrenOf } from '../../runtime/lifetime.js';
import { native } from '../../runtime/native.js';
import { rawHandle, scopeOf } from '../../runtime/record.js';
import { bytesOf, type Bytes } from '../../runtime/values/bytes.js';
import { liveRecord } from '../../runtime/values/handles.js';
import { putUint64 } from '../../runtime/values/numbers.js';
import { readOptions } from '../../runtime/values/structs.js';
import { isPlainObject } from '../shaders/pack.js';

function readHandle(window: unknown, name: string): bigint {
  if (typeof window === 'number' || typeof window === 'bigint') {
    if ((typeof window === 'bigint' || Number.isSafeInteger(window)) && window > 0 && window < 2n ** 64n)
      return BigInt(window);
    throw rangeFault(`${name === 'window' ? 'a window id' : 'a handle'} above 0`, window, name);
  }
  const bytes = bytesOf(window, name);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length === 4) return BigInt(view.getUint32(0, true));
  if (bytes.length === 8) return view.getBigUint64(0, true);
  throw new Fault('range', `has ${bytes.length} bytes, but getNativeWindowHandle() returns 4 or 8`, name);
}

const ON_WAYLAND =
  "Under Wayland, Electron's handle is no wl_surface: start it with --ozone-platform=x11. Other programs give { display, surface }.";

function windowSystemFor(id: bigint): number {
  const display = process.env.DISPLAY ?? '';
  if (process.platform !== 'win32' && process.platform !== 'darwin' && display === '')
    throw new LoaderError(`createWindowSurface took the window for one of X11, but DISPLAY is not set. ${ON_WAYLAND}`);
  const addon = native();
  try {
    return addon.windowSystem(id, display);
  } catch (cause) {
    if (process.platform === 'darwin')
      throw new LoaderError(`createWindowSurface could not give the view a CAMetalLayer: ${messageOf(cause)}.`, {
        cause,
      });
    throw new LoaderError(
      `createWindowSurface could not reach X11: ${messageOf(cause)}. It needs libxcb (libxcb1) and an X server. ${ON_WAYLAND}`,
      { cause },
    );
  }
}

type NativeHandle = Bytes | number | bigint;

/**
 * A surface for a window: an X11 id, an `HWND` or an `NSView`, as Electron's `getNativeWindowHandle()` gives them, or
 * Wayland's `wl_display` and `wl_surface`. `openDevice` enables the instance extensions for these with a swapchain.
 */
export function createWindowSurface(
  instance: Instance,
  window: NativeHandle | { display: NativeHandle; surface: NativeHandle },
): SurfaceKHR {
  return checking('createWindowSurface', () => {
    liveRecord(instance, InstanceKind, 'instance');
    if (isPlainObject(window)) {
      const { display, surface } = readOptions(window, 'window', ['display', 'surface']);
      return instance.createWaylandSurfaceKHR({
        display: readHandle(display, 'window.display'),
        surface: readHandle(surface, 'window.surface'),
      });
    }
    const id = readHandle(window, 'window');
    const context = windowSystemFor(id);
    const kind =
      process.platform === 'win32' ? 'Win32 window' : process.platform === 'darwin' ? 'NSView' : 'X11 window';
    if (context === 0)
      throw broken(
        'window',
        `is 0x${id.toString(16)}, which is not an open ${kind}${process.env.WAYLAND_DISPLAY ? `. ${ON_WAYLAND}` : ''}`,
      );
    if (process.platform === 'win32') return instance.createWin32SurfaceKHR({ hinstance: context, hwnd: id });
    if (process.platform === 'darwin') return instance.createMetalSurfaceEXT({ layer: context });
    return instance.createXcbSurfaceKHR({ connection: context, window: Number(id) });
  });
}

/** Takes over a `VkSurfaceKHR` that other code, such as GLFW or SDL, has made for this instance. It then ends with it. */
export function adoptSurface(instance: Instance, handle: NativeHandle): SurfaceKHR {
  return checking('adoptSurface', () => {
    const [record, raw] = [liveRecord(instance, InstanceKind, 'instance'), readHandle(handle, 'handle')];
    const scope = scopeOf(record);
    if (!scope.hasExtension('VK_KHR_surface'))
      throw broken('instance', "lacks VK_KHR_surface. Open the device with extensions: ['VK_KHR_swapchain']");
    const known = childrenOf(record).some((child) => child.kind === SurfaceKHRKind && rawHandle(child) === raw);
    if (known) throw broken('handle', 'is of a surface that the instance has already. Use that object');
    return asOneCall(scope, () => {
      const at = reserve(8);
      putUint64(at, raw, 'handle');
      return adopt(SurfaceKHRKind, record, at).object;
    });
  });
}
