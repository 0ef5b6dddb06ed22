// The utility process: it answers each request with a frame.
/// <reference types="electron" />
import { answerRequests } from './rendering.js';

const answer = answerRequests();

process.parentPort.on('message', ({ ports: [port] }) => {
  port.on('message', ({ data }) => void answer(data).then((frame) => port.postMessage(frame)));
  port.start();
});
