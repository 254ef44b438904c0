// Glyphs and streamlines need lit lines, clipping and meshes that follow the zoom, which NiiVue lacks.
import { dot, lightOf, vec3, type Vec3 } from "@axonlab/lib/drawing";
import * as twgl from "twgl.js";
import type { Layer } from "../volume/layer.js";
import type { Camera } from "./camera.js";
import { GEOMETRY_SHADERS, SLICE_SHADERS } from "./shaders.js";

export interface Geometry {
  kind: "triangles" | "lines";
  positions: Float32Array;
  colors: Uint8ClampedArray;
  /** Lines are lit by these unit vectors. Triangles come lit. */
  tangents?: Float32Array;
  indices: Uint32Array;
}

/** A plane on which the anatomy is drawn. */
export interface SlicePlane {
  centre: Vec3;
  /** These two are unit vectors within the plane. */
  across: Vec3;
  upward: Vec3;
}

/** What one picture shows. */
export interface Shot {
  camera: Camera;
  /** How far from the camera's centre to draw, in millimetres. It is no less than the size of the scene. */
  reach: number;
  planes: SlicePlane[];
  /** Whether the planes hide what is behind them. */
  arePlanesSolid: boolean;
  /** Only what is within half the thickness of this plane is drawn. */
  slab?: { normal: Vec3; centre: Vec3; thickness: number };
}

/** Draws slices of the anatomy and one geometry on a canvas. */
export class Renderer {
  private readonly gl: WebGL2RenderingContext;
  private readonly sliceProgram: twgl.ProgramInfo;
  private readonly geometryProgram: twgl.ProgramInfo;
  private readonly square: twgl.BufferInfo;
  private anatomy: { anatomy: WebGLTexture; toTexture: twgl.m4.Mat4 } | undefined;
  private geometry: { buffers: twgl.BufferInfo; mode: number } | undefined;

  constructor(private readonly canvas: HTMLCanvasElement) {
    const gl = canvas.getContext("webgl2", { alpha: false });
    if (!gl) throw new Error("this browser has no WebGL 2.");
    const fail = (message: string): never => {
      throw new Error(message);
    };
    this.gl = gl;
    this.sliceProgram = twgl.createProgramInfo(gl, SLICE_SHADERS, fail);
    this.geometryProgram = twgl.createProgramInfo(gl, GEOMETRY_SHADERS, fail);
    this.square = twgl.createBufferInfoFromArrays(gl, {
      corner: { numComponents: 2, data: [-1, -1, 1, -1, -1, 1, 1, 1] },
    });
  }

  /** `rgba` is on the grid of `base`. */
  setAnatomy({ payload, toVoxel }: Layer, rgba: Uint8ClampedArray, isSmooth: boolean): void {
    const { gl } = this;
    const [width, height, depth] = payload.shape;
    if (this.anatomy) gl.deleteTexture(this.anatomy.anatomy);
    const src = new Uint8Array(rgba.buffer);
    const sampling = {
      minMag: isSmooth ? gl.LINEAR : gl.NEAREST,
      wrap: gl.CLAMP_TO_EDGE,
      auto: false,
    };
    const toTexture = new DOMMatrix()
      .scale(1 / width, 1 / height, 1 / depth)
      .translate(0.5, 0.5, 0.5)
      .multiply(toVoxel);
    this.anatomy = {
      anatomy: twgl.createTexture(gl, {
        target: gl.TEXTURE_3D,
        width,
        height,
        depth,
        src,
        ...sampling,
      }),
      toTexture: toTexture.toFloat32Array(),
    };
  }

  setGeometry({ kind, positions, colors, tangents, indices }: Geometry): void {
    const { gl } = this;
    const old = this.geometry?.buffers;
    for (const { buffer } of Object.values(old?.attribs ?? {})) if (buffer) gl.deleteBuffer(buffer);
    if (old?.indices) gl.deleteBuffer(old.indices);
    const buffers = twgl.createBufferInfoFromArrays(gl, {
      position: positions,
      color: {
        numComponents: 3,
        data: new Uint8Array(colors.buffer, 0, colors.length),
        normalize: true,
      },
      tangent: tangents ? { numComponents: 3, data: tangents } : { value: [0, 0, 0] },
      indices,
    });
    this.geometry = { buffers, mode: kind === "lines" ? gl.LINES : gl.TRIANGLES };
  }

  draw({ camera, reach, planes, arePlanesSolid, slab }: Shot): void {
    const { gl, anatomy, geometry } = this;
    twgl.resizeCanvasToDisplaySize(this.canvas, devicePixelRatio);
    gl.viewport(0, 0, this.canvas.width, this.canvas.height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.enable(gl.DEPTH_TEST);
    const toClip = camera.matrix(2 * reach);
    for (const { centre, across, upward } of anatomy ? planes : []) {
      const sides = {
        across: vec3((k) => reach * across[k]),
        upward: vec3((k) => reach * upward[k]),
      };
      this.run(this.sliceProgram, this.square, gl.TRIANGLE_STRIP, {
        ...anatomy,
        toClip,
        centre,
        ...sides,
      });
    }
    if (!arePlanesSolid) gl.clear(gl.DEPTH_BUFFER_BIT);
    if (!geometry) return;
    const normal = vec3((k) => (slab ? (2 * slab.normal[k]) / slab.thickness : 0));
    this.run(this.geometryProgram, geometry.buffers, geometry.mode, {
      toClip,
      light: lightOf(camera),
      slab: [...normal, -dot(normal, slab?.centre ?? normal)],
    });
  }

  private run(
    program: twgl.ProgramInfo,
    buffers: twgl.BufferInfo,
    mode: number,
    uniforms: object,
  ): void {
    const { gl } = this;
    gl.useProgram(program.program);
    // An attribute left on from the other program would be read beyond its end.
    for (let location = 0; location < 3; location++) gl.disableVertexAttribArray(location);
    twgl.setBuffersAndAttributes(gl, program, buffers);
    twgl.setUniforms(program, uniforms);
    twgl.drawBufferInfo(gl, buffers, mode);
  }
}
