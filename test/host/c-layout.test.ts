import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import * as vk from 'vulkan-napi';
import * as offsets from '../generated/offsets.js';
import { findHeaders } from '../../scripts/build/addon.js';
import { FROM_VULKAN_SC } from '../../scripts/generate/knowledge.js';
import { currentHeaders } from '../../scripts/setup/test-beds.js';
import { capture } from '../../scripts/support/run.js';
import { scratchFolder } from '../support/child.js';
import { model } from '../support/model.js';

const headers = existsSync(currentHeaders) ? currentHeaders : findHeaders();
const PLATFORM_HEADERS = { XLIB_KHR: 'X11/Xlib.h', XCB_KHR: 'xcb/xcb.h', XLIB_XRANDR_EXT: 'X11/extensions/Xrandr.h' };

/** With no Windows compiler at hand, these are the sizes that windows.h gives on x64. */
const WIN32_TYPES = `typedef void *HINSTANCE, *HWND, *HMONITOR, *HANDLE; typedef uint32_t DWORD; typedef const uint16_t* LPCWSTR;
  typedef struct SECURITY_ATTRIBUTES SECURITY_ATTRIBUTES;`;

const INCLUDES = `#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#define VK_ENABLE_BETA_EXTENSIONS
#define VK_USE_PLATFORM_WAYLAND_KHR
#define VK_USE_PLATFORM_METAL_EXT
#define VK_USE_PLATFORM_MACOS_MVK
${Object.entries(PLATFORM_HEADERS)
  .map(([name, header]) => `#if __has_include(<${header}>)\n#define VK_USE_PLATFORM_${name}\n#endif`)
  .join('\n')}
#include <vulkan/vulkan.h>
${WIN32_TYPES}
#include <vulkan/vulkan_win32.h>
/* The bits of a field, as its first bit's position and its width. */
#define BITS(type, field) { type v; memset(&v, 0, sizeof v); v.field = -1; int first = -1, width = 0; \\
  for (int i = 0; i < (int)sizeof v * 8; i++) if (((unsigned char*)&v)[i / 8] >> i % 8 & 1) { if (!width++) first = i; } \\
  printf(#type "." #field " %d:%d\\n", first, width); }
`;

const integer = (label, expression, value) => ({
  label,
  value: String(BigInt.asIntN(64, BigInt(value))),
  code: `printf("${label} %lld\\n", (long long)(${expression}));`,
});

function structFacts({ name, cName, fields = [] }) {
  const { sizeof, ...members } = offsets[`${name}Offsets`];
  const facts = Object.entries(members).map(([member, offset]) => {
    const bits = fields.find((field) => (field.cName ?? field.name) === member && field.kind === 'bits');
    if (!bits) return integer(`${cName}.${member}`, `offsetof(${cName}, ${member})`, offset);
    return {
      label: `${cName}.${member}`,
      value: `${offset * 8 + bits.shift}:${bits.width}`,
      code: `BITS(${cName}, ${member})`,
    };
  });
  return [integer(cName, `sizeof(${cName})`, sizeof), ...facts];
}

function constantFact(cName, value) {
  if (typeof value === 'string') return { label: cName, value, code: `printf("${cName} %s\\n", ${cName});` };
  if (typeof value === 'number' && value % 1)
    return { label: cName, value: String(value), code: `printf("${cName} %g\\n", ${cName});` };
  return integer(cName, cName, value === Infinity ? -1 : value);
}

test('sizes, offsets, enums, flags and constants equal those of a C compiler', () => {
  const folder = scratchFolder();
  const source = join(folder, 'facts.c');
  const compile = (...options) =>
    capture('cc', ['-w', `-I${headers}`, source, ...options], { env: { ...process.env, LD_PRELOAD: '' } });
  writeFileSync(source, INCLUDES);
  const declared = new Set(compile('-E', '-dD').match(/\w+/g));
  const headerVersion = Number(
    /VK_HEADER_VERSION (\d+)/.exec(readFileSync(join(headers, 'vulkan/vulkan_core.h'), 'utf8'))[1],
  );

  const structs = [...model.structs, ...model.omittedStructs];
  const values = [
    ...model.enums.flatMap((type) => type.values.map(([name, cName]) => [cName, vk[type.name][name]])),
    // The versions of the headers and of each extension's text move on.
    ...model.constants
      .filter(([name]) => headerVersion === vk.HEADER_VERSION || !/(SPEC|HEADER)_VERSION/.test(name))
      .map(([name, cName]) => [cName, vk[name]]),
  ];
  const facts = [
    ...structs.filter(({ cName }) => declared.has(cName)).flatMap(structFacts),
    ...values.filter(([cName]) => declared.has(cName)).map(([cName, value]) => constantFact(cName, value)),
  ];
  writeFileSync(source, `${INCLUDES}\nint main(void) {\n${facts.map(({ code }) => code).join('\n')}\n}\n`);
  compile('-o', join(folder, 'facts'));
  const printed = new Set(capture(join(folder, 'facts'), []).split('\n'));
  expect(facts.map(({ label, value }) => `${label} ${value}`).filter((line) => !printed.has(line))).toEqual([]);

  const unchecked = [...structs.map(({ cName }) => cName), ...values.map(([cName]) => cName)].filter(
    (cName) => !declared.has(cName),
  );
  if (headerVersion >= vk.HEADER_VERSION) expect(unchecked.toSorted()).toEqual(FROM_VULKAN_SC.toSorted());
  expect(facts.length).toBeGreaterThan(5000);
});
