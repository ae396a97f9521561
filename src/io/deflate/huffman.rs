//! Huffman codes of limited length, as deflate stores them.

/// Bits in the order in which they are sent, from the lowest.
#[derive(Clone, Copy, Default)]
pub(super) struct Code {
    pub bits: u32,
    pub length: u32,
}

/// The code length of each symbol, at most `limit`. Symbols that never occur get 0, but at least two get a code,
/// since decoders may refuse an incomplete set.
pub(super) fn lengths<const N: usize>(counts: &[u32; N], limit: u8) -> [u8; N] {
    let mut leaves = Vec::from_iter(counts.iter().copied().zip(0..N));
    leaves.sort_unstable();
    leaves.drain(..leaves.partition_point(|&(count, _)| count == 0).min(N - 2));
    // Raising the rarest counts flattens the tree, at next to no cost.
    let mut floor = (counts.iter().sum::<u32>() >> limit).max(1);
    loop {
        let depths = depths(leaves.iter().map(|&(count, _)| count.max(floor)).collect());
        if depths.iter().all(|&depth| depth <= limit) {
            let mut lengths = [0; N];
            leaves.iter().zip(depths).for_each(|(&(_, symbol), depth)| lengths[symbol] = depth);
            return lengths;
        }
        floor *= 2;
    }
}

/// The depth of each node in the Huffman tree of ascending `weights`, the leaves first.
fn depths(mut weights: Vec<u32>) -> Vec<u8> {
    let leaves = weights.len();
    let mut parents = vec![0; 2 * leaves - 1];
    // Inner nodes are made in ascending order too, so the lightest node is at the front of one of two queues.
    let (mut leaf, mut inner) = (0, leaves);
    for parent in leaves..parents.len() {
        let mut sum = 0;
        for _ in 0..2 {
            let takes_leaf = leaf < leaves && (inner == parent || weights[leaf] <= weights[inner]);
            let queue = if takes_leaf { &mut leaf } else { &mut inner };
            (sum, parents[*queue]) = (sum + weights[*queue], parent);
            *queue += 1;
        }
        weights.push(sum);
    }
    let mut depths = vec![0; parents.len()];
    for node in (0..parents.len() - 1).rev() {
        depths[node] = depths[parents[node]] + 1;
    }
    depths
}

/// The canonical codes with these lengths.
pub(super) fn codes<const N: usize>(lengths: &[u8; N]) -> [Code; N] {
    let mut next = [0u32; 17];
    lengths.iter().filter(|&&length| length > 0).for_each(|&length| next[usize::from(length) + 1] += 1);
    for length in 1..next.len() {
        next[length] = (next[length] + next[length - 1]) << 1;
    }
    lengths.map(|length| {
        let code = next[usize::from(length)];
        next[usize::from(length)] += 1;
        Code { bits: code.reverse_bits().unbounded_shr(32 - u32::from(length)), length: length.into() }
    })
}
