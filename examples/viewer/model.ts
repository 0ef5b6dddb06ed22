// Loads a glTF model as plain arrays, or makes one.
/// <reference lib="esnext.float16" />
import {
  Document,
  getBounds,
  NodeIO,
  Primitive,
  type Accessor,
  type Material,
  type Texture,
} from '@gltf-transform/core';
import { mat4, vec3 } from 'gl-matrix';
import jpeg from 'jpeg-js';
import { PNG } from 'pngjs';

export interface Picture {
  width: number;
  height: number;
  data: Uint8Array;
}

export interface Part {
  positions: Float32Array;
  normals: Float32Array;
  uvs: Float32Array;
  indices: Uint32Array;
  /** It puts the whole model within 1 of the origin. */
  model: Float32Array;
  tint: number[];
  glow: number[];
  picture: Picture;
}

const WHITE = { width: 1, height: 1, data: Uint8Array.of(255, 255, 255, 255) };

function decode(texture: Texture | null): Picture {
  const bytes = Buffer.from(texture?.getImage() ?? []);
  if (texture?.getMimeType() === 'image/png') return PNG.sync.read(bytes);
  return texture?.getMimeType() === 'image/jpeg' ? jpeg.decode(bytes) : WHITE;
}

/** Its elements as floats, whatever they are stored as. */
function floatsOf(accessor: Accessor | null, count: number, absent: number[]): Float32Array {
  return Float32Array.from(Array.from({ length: count }, (_, i) => accessor?.getElement(i, []) ?? absent).flat());
}

export function partsOf(document: Document): Part[] {
  const scene = document.getRoot().getDefaultScene() ?? document.getRoot().listScenes()[0];
  const { min, max } = getBounds(scene);
  const scale = 2 / vec3.distance(min, max);
  const fit = mat4.fromScaling(mat4.create(), [scale, scale, scale]);
  mat4.translate(fit, fit, vec3.scale(vec3.create(), vec3.add(vec3.create(), min, max), -0.5));
  const pictures = new Map<Texture | null | undefined, Picture>(
    document
      .getRoot()
      .listTextures()
      .map((texture) => [texture, decode(texture)]),
  );
  const parts: Part[] = [];
  scene.traverse((node) => {
    for (const primitive of node.getMesh()?.listPrimitives() ?? []) {
      const [material, count] = [primitive.getMaterial(), primitive.getAttribute('POSITION')?.getCount() ?? 0];
      if (primitive.getMode() !== Primitive.Mode.TRIANGLES || count === 0) continue;
      parts.push({
        positions: floatsOf(primitive.getAttribute('POSITION'), count, []),
        normals: floatsOf(primitive.getAttribute('NORMAL'), count, [0, 1, 0]),
        uvs: floatsOf(primitive.getAttribute('TEXCOORD_0'), count, [0, 0]),
        indices: Uint32Array.from(primitive.getIndices()?.getArray() ?? Array.from({ length: count }, (_, i) => i)),
        model: Float32Array.from(mat4.multiply(mat4.create(), fit, node.getWorldMatrix())),
        tint: material?.getBaseColorFactor() ?? [1, 1, 1, 1],
        glow: (material && !material.getEmissiveTexture() ? material.getEmissiveFactor() : [0, 0, 0]).map(
          (each) => each * 8,
        ),
        picture: pictures.get(material?.getBaseColorTexture()) ?? WHITE,
      });
    }
  });
  return parts;
}

/** A point of a surface and its normal, for two parameters from 0 to 1. */
type Surface = (u: number, v: number) => [number[], number[]];

function addSurface(document: Document, material: Material, steps: number, surface: Surface): void {
  const grid = Array.from({ length: (steps + 1) ** 2 }, (_, i) => [
    (i % (steps + 1)) / steps,
    Math.floor(i / (steps + 1)) / steps,
  ]);
  const corners = grid.flatMap(([u, v], i) =>
    u < 1 && v < 1 ? [0, 1, steps + 1, 1, steps + 2, steps + 1].map((n) => i + n) : [],
  );
  const accessor = (type: 'VEC2' | 'VEC3', values: number[][]): Accessor =>
    document.createAccessor().setType(type).setArray(Float32Array.from(values.flat()));
  const primitive = document
    .createPrimitive()
    .setAttribute(
      'POSITION',
      accessor(
        'VEC3',
        grid.map(([u, v]) => surface(u, v)[0]),
      ),
    )
    .setAttribute(
      'NORMAL',
      accessor(
        'VEC3',
        grid.map(([u, v]) => surface(u, v)[1]),
      ),
    )
    .setAttribute(
      'TEXCOORD_0',
      accessor(
        'VEC2',
        grid.map(([u, v]) => [u * 8, v * 8]),
      ),
    )
    .setIndices(document.createAccessor().setArray(Uint16Array.from(corners)))
    .setMaterial(material);
  document
    .getRoot()
    .listScenes()[0]
    .addChild(document.createNode().setMesh(document.createMesh().addPrimitive(primitive)));
}

/** A ring and a lamp on a tiled floor, as the bytes of a `.glb`. */
export function testModel(): Promise<Uint8Array> {
  const document = new Document();
  document.createBuffer();
  document.createScene();
  const png = new PNG({ width: 64, height: 64 });
  for (let i = 0; i < 64 * 64; i++)
    png.data.set([...Array<number>(3).fill(((i >> 5) + (i >> 11)) % 2 ? 130 : 230), 255], i * 4);
  const tiles = document.createTexture().setMimeType('image/png').setImage(PNG.sync.write(png));
  const tiled = (...tint: [number, number, number]): Material =>
    document
      .createMaterial()
      .setBaseColorTexture(tiles)
      .setBaseColorFactor([...tint, 1]);
  const torus =
    (centre: number[], wide: number, thick: number): Surface =>
    (u, v) => {
      const [around, across] = [u * 2 * Math.PI, v * 2 * Math.PI];
      const normal = [Math.cos(around) * Math.cos(across), Math.sin(around) * Math.cos(across), Math.sin(across)];
      return [
        [Math.cos(around), Math.sin(around), 0].map((each, i) => centre[i] + each * wide + normal[i] * thick),
        normal,
      ];
    };
  addSurface(document, tiled(0.4, 0.45, 0.55), 1, (u, v) => [
    [u * 8 - 4, 0, v * 8 - 4],
    [0, 1, 0],
  ]);
  addSurface(document, tiled(1, 0.25, 0.05), 48, torus([0, 1.6, 0], 1.15, 0.45));
  addSurface(document, document.createMaterial().setEmissiveFactor([0.2, 0.6, 1]), 24, torus([0, 1.6, 0], 0, 0.3));
  return new NodeIO().writeBinary(document);
}
