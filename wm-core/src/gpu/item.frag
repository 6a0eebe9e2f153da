#version 100
// Draws one item of a scene. It has to agree with `Shape::coverage` and the plain renderer.

//_DEFINES_

#if defined(EXTERNAL)
#extension GL_OES_EGL_image_external : require
#endif

#if defined(GL_FRAGMENT_PRECISION_HIGH)
precision highp float;
#else
precision mediump float;
#endif

#if defined(EXTERNAL)
uniform mediump samplerExternalOES tex;
#else
uniform mediump sampler2D tex;
#endif

// These are the rows of two affine maps from the screen: to the layer's space, and to the texture.
uniform vec3 local_x, local_y, texture_x, texture_y;
// The visible rectangle and the rounded one: left, top, right and bottom, in the layer's space.
uniform vec4 bounds, rounded;
// `radius` is 0 for sharp corners. `unit` is the screen pixels in one unit of the layer's space.
uniform vec2 radius, unit;
// This multiplies each sample, and includes the item's alpha.
uniform vec4 paint;

// Returns how much of the pixel at this point the item covers, from 0 to 1.
float coverage(vec2 at) {
    vec2 sides = min((at - bounds.xy) * unit, 0.5) + min((bounds.zw - at) * unit, 0.5);
    float straight = max(sides.x, 0.0) * max(sides.y, 0.0);
    if (radius.x == 0.0) return straight;
    vec2 corner = 1.0 - min(at - rounded.xy, rounded.zw - at) / radius;
    if (corner.x <= 0.0 || corner.y <= 0.0) return straight;
    float reach = length(corner);
    float pixels_inside = (1.0 - reach) * reach / length(corner / (radius * unit));
    return max(min(straight, pixels_inside + 0.5), 0.0);
}

void main() {
    vec3 pixel = vec3(gl_FragCoord.xy, 1.0);
    vec4 color = texture2D(tex, vec2(dot(texture_x, pixel), dot(texture_y, pixel)));
#if defined(NO_ALPHA)
    color.a = 1.0;
#endif
    gl_FragColor = color * paint * coverage(vec2(dot(local_x, pixel), dot(local_y, pixel)));
}
