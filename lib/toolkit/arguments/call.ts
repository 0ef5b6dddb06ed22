import type { Buffer } from '../../generated/handles.js';
import { RECORD, type HandleRecord } from '../../runtime/record.js';

import type { Signature } from './signature.js';

import type { Steps } from '../recording/steps.js';

import { Packer } from '../shaders/pack.js';

import type { HostBytes } from '../memory/host-bytes.js';

/** Bytes among the arguments, which need a buffer. */
export interface Input {
  readonly bytes: HostBytes;
  readonly isStorage: boolean;
  isWritten: boolean;
  /** Whether the shader declares that it never writes them. */
  readonly isReadonly: boolean;
  /** The first cells of the descriptors that are to have the buffer. */
  readonly cells: number[];
}

/** The arguments of a dispatch or a draw, checked and packed. Each call overwrites the parts that are not bound. */
export class Call {
  /** `CELLS` for each descriptor. Calls with equal keys can share their sets. */
  readonly key: unknown[];
  readonly push: Packer;
  readonly dynamicOffsets: number[];
  readonly vertexBuffers: Buffer[];
  readonly vertexOffsets: number[];
  /** How many elements each vertex buffer holds. */
  readonly vertexCounts: number[];
  inputs: Input[] = [];
  /** The recording that the call is for, or null. Without one, uniform values become inputs. */
  steps: Steps | null = null;
  takesStorageBytes = false;

  /** `bound` has the arguments that are fixed already. */
  constructor({ cellCount, dynamicCount, push }: Signature, bound?: Call) {
    this.key = bound?.key.slice() ?? Array.from({ length: cellCount }, () => null);
    this.push = new Packer(push ? push.offset + push.size : 0);
    this.push.bytes.set(bound?.push.bytes ?? []);
    this.dynamicOffsets = Array.from({ length: dynamicCount }, () => 0);
    this.vertexBuffers = bound?.vertexBuffers.slice() ?? [];
    this.vertexOffsets = bound?.vertexOffsets.slice() ?? [];
    this.vertexCounts = bound?.vertexCounts.slice() ?? [];
  }

  put(cell: number, resource: HandleRecord | null, second: unknown, third: unknown): void {
    this.key[cell] = resource;
    this.key[cell + 1] = second;
    this.key[cell + 2] = third;
  }

  /** A range cannot be empty, and one byte gives the shader an array of length 0. */
  putInput({ cells, bytes }: Input, buffer: Buffer): void {
    for (const cell of cells) this.put(cell, buffer[RECORD], 0, bytes.length || 1);
  }
}
