// A bare X11 window. In Electron, a BrowserWindow's getNativeWindowHandle() takes the place of its id.
// oxlint-disable-next-line typescript/triple-slash-reference -- the package has no types of its own
/// <reference path="./x11.d.ts" />
import { promisify } from 'node:util';
import x11 from 'x11';

export interface Window extends Disposable {
  id: number;
}

export async function openWindow(title: string, width: number, height: number, onClose: () => void): Promise<Window> {
  const { client, screen } = await promisify(x11.createClient)();
  const atom = (name: string): Promise<number> => promisify(client.InternAtom.bind(client))(false, name);
  const id = client.AllocID();
  client.CreateWindow(id, screen[0].root, 0, 0, width, height, 0, 0, 0, 0, {});
  client.ChangeProperty(0, id, client.atoms.WM_NAME, client.atoms.STRING, 8, title);
  client.MapWindow(id);
  // Asks the window manager to send a message when the user closes the window, rather than to destroy it.
  const [protocols, onDelete] = await Promise.all([atom('WM_PROTOCOLS'), atom('WM_DELETE_WINDOW')]);
  client.ChangeProperty(0, id, protocols, client.atoms.ATOM, 32, Buffer.from(Uint32Array.of(onDelete).buffer));
  client.on('event', ({ name }) => name === 'ClientMessage' && onClose());
  return { id, [Symbol.dispose]: () => client.terminate() };
}
