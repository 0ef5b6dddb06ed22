// The utility process: it presents straight to the window that it is sent, so no frame is copied between processes.
/// <reference types="electron" />
import { animate } from './rendering.js';

process.parentPort.once('message', ({ data: window }) => void animate(window));
