import { AMBIENT, THREAD_DIFFUSE } from "@axonlab/lib/drawing";

const START = "#version 300 es\nprecision highp float;\nprecision highp sampler3D;\n";

/** These draw a rectangle in the world that shows the anatomy, where there is any. */
export const SLICE_SHADERS: string[] = [
  `${START}
  uniform mat4 toClip, toTexture;
  uniform vec3 centre, across, upward;
  in vec2 corner;
  out vec3 place;
  void main() {
    vec4 world = vec4(centre + corner.x * across + corner.y * upward, 1);
    place = (toTexture * world).xyz;
    gl_Position = toClip * world;
  }`,
  `${START}
  uniform sampler3D anatomy;
  in vec3 place;
  out vec4 pixel;
  void main() {
    vec3 color = texture(anatomy, place).rgb;
    // The dark around a head would hide what is behind it.
    if (any(greaterThan(abs(place - 0.5), vec3(0.5))) || dot(color, vec3(1)) < 0.06) discard;
    pixel = vec4(color, 1);
  }`,
];

/** These draw coloured triangles or lines, clipped to a slab. Lines are lit as `threadShade` lights those of a still. */
export const GEOMETRY_SHADERS: string[] = [
  `${START}
  uniform mat4 toClip;
  uniform vec3 light;
  uniform vec4 slab;
  in vec3 position, color, tangent;
  out vec3 lit;
  out float height;
  void main() {
    float along = dot(tangent, light);
    lit = color * (float(${AMBIENT}) + float(${THREAD_DIFFUSE}) * sqrt(max(0.0, 1.0 - along * along)));
    height = dot(slab, vec4(position, 1));
    gl_Position = toClip * vec4(position, 1);
  }`,
  `${START}
  in vec3 lit;
  in float height;
  out vec4 pixel;
  void main() {
    if (abs(height) > 1.0) discard;
    pixel = vec4(lit, 1);
  }`,
];
