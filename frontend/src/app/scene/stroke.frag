in vec3 shade;
in vec2 place_px;
in vec2 size_px;
out vec4 fragment;

// Round ends and a soft edge, from the distance to the stroke's axis.
void main() {
    float away_px = length(place_px - vec2(clamp(place_px.x, 0.0, size_px.x), 0.0));
    fragment = vec4(shade, clamp(size_px.y + 0.5 - away_px, 0.0, 1.0));
}
