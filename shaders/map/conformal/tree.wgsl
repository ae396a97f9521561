// Any region to the disc, by Cauchy's integral over its outline: the twin of src/map/conformal/region/tree.rs.
// From `first` on, the table holds seven entries for each node: its ends; its radius and the node after its parts;
// its ends' places on the rim; and its multipole terms, two to an entry.

const TREE_NODE_ENTRIES: u32 = 7u;
const TREE_FAR_RADII: f32 = 3.0;
const TREE_ON_OUTLINE: f32 = 0.002;

struct TreeParams {
    center: vec2f,
    nodes: u32,
    padding: u32,
}

fn tree_multipole(terms: u32, ratio: vec2f) -> vec2f {
    var sum = vec2f(0.0);
    sum = tree_add_terms(sum, table[terms + 3u], ratio);
    sum = tree_add_terms(sum, table[terms + 2u], ratio);
    sum = tree_add_terms(sum, table[terms + 1u], ratio);
    return tree_add_terms(sum, table[terms], ratio);
}

fn tree_add_terms(sum: vec2f, pair: vec4f, ratio: vec2f) -> vec2f {
    return complex_multiply(complex_multiply(sum + pair.zw, ratio) + pair.xy, ratio);
}

fn tree_to_plain(disc: DiscParams, tree: TreeParams, first: u32, p: vec2f) -> Mapped {
    let point = p - tree.center;
    var integral = vec2f(0.0);
    var winding = 0;
    var nearest = NO_OUTLINE;
    var nearest_rim = COMPLEX_ONE;
    var index = 0u;
    while index < tree.nodes {
        let node = first + TREE_NODE_ENTRIES * index;
        let tail = table[node].xy - point;
        let head = table[node].zw - point;
        let radius = table[node + 1u].x;
        let skip = u32(table[node + 1u].y);
        let offset = -0.5 * (tail + head);
        let is_far = length(offset) > TREE_FAR_RADII * radius;
        if !is_far && skip > index + 1u {
            index++;
            continue;
        }
        index = skip;
        let span = head - tail;
        let tail_rim = table[node + 2u].xy;
        let rim_span = table[node + 2u].zw - tail_rim;
        if is_far {
            integral += tree_multipole(node + 3u, complex_divide(vec2f(radius, 0.0), offset));
        } else {
            let extended = tail_rim - complex_multiply(rim_span, complex_divide(tail, span));
            integral += complex_multiply(extended, complex_log(complex_divide(head, tail))) + rim_span;
        }
        let rises = head.y > tail.y;
        if (tail.y > 0.0) != (head.y > 0.0) && (tail.x * head.y > tail.y * head.x) == rises {
            winding += select(-1, 1, rises);
        }
        let along = clamp(-dot(tail, span) / max(dot(span, span), 1e-30), 0.0, 1.0);
        let away = length(tail + span * along);
        if away < nearest {
            nearest = away;
            nearest_rim = tail_rim + rim_span * along;
        }
    }
    let margin = select(-nearest, nearest, winding > 0);
    let z = select(nearest_rim, complex_over_i(integral) / (4.0 * HALF_PI), margin > TREE_ON_OUTLINE);
    return mapped_within(mapped_at(disc_leave(disc, z)), margin);
}
