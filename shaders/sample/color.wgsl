// From stored texels to the values that are filtered, and back: the twin of src/sample/color.rs.

fn srgb_to_linear(color: vec3f) -> vec3f {
    let curve = pow((max(color, vec3f(0.0)) + 0.055) / 1.055, vec3f(2.4));
    return select(curve, color / 12.92, color <= vec3f(0.04045));
}

fn linear_to_srgb(color: vec3f) -> vec3f {
    let curve = 1.055 * pow(max(color, vec3f(0.0031308)), vec3f(1.0 / 2.4)) - 0.055;
    return select(curve, color * 12.92, color <= vec3f(0.0031308));
}

// What a texture holds, as a working colour that is not yet premultiplied.
fn color_read(stored: vec4f) -> vec4f {
    let samples = stored * SOURCE_SCALE;
    // Four bands of data have no alpha, here or below.
    if SOURCE_COLORS == 4u {
        return samples;
    }
    var color = select(vec3f(0.0), samples.xyz, vec3u(0u, 1u, 2u) < vec3u(SOURCE_COLORS));
    if IS_LINEAR {
        color = srgb_to_linear(color);
    }
    if !SOURCE_HAS_ALPHA {
        return vec4f(color, 1.0);
    }
    return vec4f(color, select(samples.w, samples.y, SOURCE_COLORS == 1u) + ALPHA_BIAS);
}

// `weight` times the working colour. Premultiplying and weighing together saves three products a tap.
fn color_weigh(straight: vec4f, weight: f32) -> vec4f {
    if SOURCE_COLORS == 4u {
        return straight * weight;
    }
    return vec4f(straight.xyz, 1.0) * (straight.w * weight);
}

// The samples of a working colour, in the order in which the target stores them.
fn color_from_working(working: vec4f) -> vec4f {
    if SOURCE_COLORS == 4u {
        return working;
    }
    var color = working.xyz;
    var alpha = 1.0;
    if TARGET_HAS_ALPHA {
        color *= select(1.0 / working.w, 0.0, working.w == 0.0);
        alpha = select(working.w, 0.0, TARGET_IS_FLOAT && working.w < 2.0 * ALPHA_BIAS);
    }
    if IS_LINEAR {
        color = linear_to_srgb(color);
    }
    return vec4f(color.x, select(color.y, alpha, SOURCE_COLORS == 1u), color.z, alpha);
}

fn color_to_codes(samples: vec4f) -> vec4u {
    return vec4u(saturate(samples) * TARGET_PEAK + 0.5) << vec4u(TARGET_PADDING);
}
