uniform mat4 clip_from_odom;
uniform vec2 half_size_px;

in vec4 from; // Position, and the stroke's width in pixels.
in vec4 to;
in vec4 colour;
out vec3 shade;
out vec2 place_px; // Along and across the stroke, from its start.
out vec2 size_px; // Its length and its radius.

const float NEAR = 0.05;
const vec2 CORNERS[6] = vec2[](vec2(-1, -1), vec2(1, -1), vec2(1, 1), vec2(-1, -1), vec2(1, 1), vec2(-1, 1));

// An end that lies behind the camera is drawn in to just before it.
vec2 on_screen(vec4 end, vec4 other) {
    vec4 seen = end.w < NEAR ? mix(end, other, (NEAR - end.w) / (other.w - end.w)) : end;
    return seen.xy / seen.w * half_size_px;
}

void main() {
    vec4 a = clip_from_odom * vec4(from.xyz, 1.0);
    vec4 b = clip_from_odom * vec4(to.xyz, 1.0);
    vec2 start = on_screen(a, b);
    vec2 run = on_screen(b, a) - start;
    vec2 along = length(run) > 0.01 ? normalize(run) : vec2(1.0, 0.0);
    vec2 corner = CORNERS[gl_VertexID % 6];

    shade = colour.rgb;
    size_px = vec2(length(run), from.w / 2.0);
    place_px = corner * (size_px.y + 1.0) + vec2(max(corner.x, 0.0) * size_px.x, 0.0);
    vec2 pixel = start + along * place_px.x + vec2(-along.y, along.x) * place_px.y;
    gl_Position = max(a.w, b.w) < NEAR ? vec4(2.0, 2.0, 2.0, 1.0) : vec4(pixel / half_size_px, 0.0, 1.0);
}
