// The page: it asks for a frame, paints it, and asks for the next.
import type { Frame, FrameRequest } from './frame.js';

const canvas = document.querySelector('canvas') as HTMLCanvasElement;
const caption = document.querySelector('p') as HTMLParagraphElement;

function showFrames(port: MessagePort): void {
  const ask = (milliseconds: number): void => {
    port.postMessage({
      width: canvas.width,
      height: canvas.height,
      seconds: milliseconds / 1000,
    } satisfies FrameRequest);
  };
  port.addEventListener('message', ({ data: frame }: MessageEvent<Frame>) => {
    caption.textContent = 'error' in frame ? frame.error : `Rendered by ${frame.deviceName}`;
    if ('error' in frame) return;
    canvas.getContext('2d')?.putImageData(new ImageData(frame.pixels, frame.width, frame.height), 0, 0);
    requestAnimationFrame(ask);
  });
  port.start();
  ask(0);
}

window.addEventListener('message', ({ source, data, ports }) => {
  if (source === window && data === 'frames') showFrames(ports[0]);
});
