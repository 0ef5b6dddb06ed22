import { existsSync, readFileSync } from 'node:fs';
import { DOMParser, type Element } from '@xmldom/xmldom';

export type { Element };

/** A shape in the registry that the generator has no rule for. */
export class Unsupported extends Error {
  constructor(where: string, problem: string) {
    super(`${where}: ${problem}. Teach the generator this shape, or add a row to scripts/generate/knowledge.ts.`);
  }
}

/** A text file as editors save it: UTF-8, or UTF-16 with a byte-order mark. */
export function readText(path: string): string {
  if (!existsSync(path)) {
    throw new Error(`${path} is missing. Pass --registry DIR, a folder with vk.xml, video.xml and validusage.json.`);
  }
  const bytes = readFileSync(path);
  const encoding = { 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0]] ?? 'utf-8';
  return new TextDecoder(encoding).decode(bytes);
}

export function parseXml(path: string): Element {
  const onError = (_level: string, message: string): never => {
    throw new Error(`${path} is not well-formed XML: ${message}`);
  };
  return new DOMParser({ onError }).parseFromString(readText(path), 'text/xml').documentElement as Element;
}

export function attribute(element: Element, name: string): string | undefined {
  return element.getAttribute(name) ?? undefined;
}

export function list(element: Element, name: string): string[] {
  return attribute(element, name)?.split(',') ?? [];
}

/** Elements at a path of tags, such as `types/type`, for any API. */
export function allAt(parent: Element, path: string): Element[] {
  return path
    .split('/')
    .reduce(
      (parents, tag) =>
        parents.flatMap((p) => [...p.childNodes].filter((node): node is Element => node.nodeName === tag)),
      [parent],
    );
}

/** The same, less those that are only for Vulkan SC or disabled. */
export function at(parent: Element, path: string): Element[] {
  return allAt(parent, path).filter((element) =>
    ['api', 'supported'].every((name) => !element.hasAttribute(name) || list(element, name).includes('vulkan')),
  );
}

export function textAt(parent: Element, path: string): string | undefined {
  return allAt(parent, path)[0]?.textContent ?? undefined;
}

/** An element's C text, without its comment. */
export function cText(element: Element): string {
  const parts = [...element.childNodes].filter((node) => node.nodeName !== 'comment');
  return parts
    .map((node) => node.textContent)
    .join(' ')
    .replace(/\s+/g, ' ')
    .trim();
}
