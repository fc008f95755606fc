in vec3 shade;
out vec4 fragment;

void main() {
    vec2 from_centre = 2.0 * gl_PointCoord - 1.0;
    float rim = dot(from_centre, from_centre);
    if (rim > 1.0) discard;
    fragment = vec4(shade * (1.05 - 0.2 * rim), 1.0);
}
