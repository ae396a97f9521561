// From stored texels to the values that are filtered, and back: the twin of src/sample/color.rs.

fn srgb_to_linear(color: vec3f) -> vec3f {
    let curve = pow((max(color, vec3f(0.0)) + 0.055) / 1.055, vec3f(2.4));
    return select(curve, color / 12.92, color <= vec3f(0.04045));
}

fn linear_to_srgb(color: vec3f) -> vec3f {
    let curve = 1.055 * pow(max(color, vec3f(0.0031308)), vec3f(1.0 / 2.4)) - 0.055;
    return select(curve, color * 12.92, color <= vec3f(0.0031308));
}

// The working colour of what a texture holds.
fn color_to_working(stored: vec4f) -> vec4f {
    let samples = stored * SOURCE_SCALE;
    var color = select(vec3f(0.0), samples.xyz, vec3u(0u, 1u, 2u) < vec3u(SOURCE_COLORS));
    if IS_LINEAR {
        color = srgb_to_linear(color);
    }
    if !SOURCE_HAS_ALPHA {
        return vec4f(color, 1.0);
    }
    let alpha = select(samples.w, samples.y, SOURCE_COLORS == 1u) + ALPHA_BIAS;
    return vec4f(color * alpha, alpha);
}

// The samples of a working colour, in the order in which the target stores them.
fn color_from_working(working: vec4f) -> vec4f {
    var color = working.xyz;
    var alpha = 1.0;
    if TARGET_HAS_ALPHA {
        color = select(color / working.w, vec3f(0.0), working.w == 0.0);
        alpha = select(working.w - ALPHA_BIAS, 0.0, working.w < 2.0 * ALPHA_BIAS);
    }
    if IS_LINEAR {
        color = linear_to_srgb(color);
    }
    return vec4f(color.x, select(color.y, alpha, SOURCE_COLORS == 1u), color.z, alpha);
}

fn color_to_codes(samples: vec4f) -> vec4u {
    return vec4u(saturate(samples) * TARGET_PEAK + 0.5) << vec4u(TARGET_PADDING);
}
