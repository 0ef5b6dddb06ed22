// A bare X11 window. In Electron, a BrowserWindow's getNativeWindowHandle() takes the place of its id.
// oxlint-disable-next-line typescript/triple-slash-reference -- the package has no types of its own
/// <reference path="./x11.d.ts" />
import { promisify } from 'node:util';
import x11 from 'x11';

export interface Window extends Disposable {
  readonly id: number;
  /** After the user has asked for that, or has pressed Ctrl+C. */
  isClosed: boolean;
}

export async function openWindow(title: string, width: number, height: number): Promise<Window> {
  const { client, screen } = await promisify(x11.createClient)();
  const atom = (name: string): Promise<number> => promisify(client.InternAtom.bind(client))(false, name);
  const id = client.AllocID();
  client.CreateWindow(id, screen[0].root, 0, 0, width, height, 0, 0, 0, 0, {});
  client.ChangeProperty(0, id, client.atoms.WM_NAME, client.atoms.STRING, 8, title);
  client.MapWindow(id);
  // Asks the window manager to send a message when the user closes the window, rather than to destroy it.
  const [protocols, onDelete] = await Promise.all([atom('WM_PROTOCOLS'), atom('WM_DELETE_WINDOW')]);
  client.ChangeProperty(0, id, protocols, client.atoms.ATOM, 32, Buffer.from(Uint32Array.of(onDelete).buffer));
  const window = { id, isClosed: false, [Symbol.dispose]: (): void => client.terminate() };
  client.on('event', ({ name }) => (window.isClosed ||= name === 'ClientMessage'));
  process.once('SIGINT', () => (window.isClosed = true));
  console.log(`Opened the window 0x${id.toString(16)}`);
  return window;
}
