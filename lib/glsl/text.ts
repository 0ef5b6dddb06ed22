import { Fault, typeFault } from '../runtime/fault.js';
import { TextDecoder } from '../runtime/host.js';
import { bytesOf } from '../runtime/values/bytes.js';

const BY_FIRST_BYTE: Record<number, string | undefined> = { 0xff: 'utf-16le', 0xfe: 'utf-16be' };

/** The text of a source as editors save it: with any byte-order mark, in UTF-8 or UTF-16, with any line ends. */
export function textOf(source: unknown, name: string): string {
  let text: string;
  if (typeof source === 'string') text = source;
  else if (typeof source !== 'object' || source === null) throw typeFault('GLSL, as a string or bytes', source, name);
  else {
    const bytes = bytesOf(source, name);
    text = new TextDecoder(BY_FIRST_BYTE[bytes[0]] ?? 'utf-8').decode(bytes);
  }
  if (text.includes('\0')) {
    const fix = 'If the file is UTF-16, pass its bytes, with a byte-order mark; SPIR-V needs no compiling';
    throw new Fault('type', `has NUL characters. ${fix}`, name);
  }
  // The last line break keeps a final comment or directive from running into the end of the file.
  return `${text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n')}\n`;
}

/** The same text with spaces for its comments, in which to find directives. */
export function withoutComments(text: string): string {
  const pieces = /"[^"\n]*"|\/\/(?:\\\n|[^\n])*|\/\*[^]*?(?:\*\/|$)/g;
  return text.replace(pieces, (piece) => (piece[0] === '"' ? piece : piece.replace(/[^\n]/g, ' ')));
}
