//! Finds repeated strings worth a deflate match.
//!
//! Filtered photographs have few, and gain their size from Huffman codes alone, so the search speeds up while it
//! finds none. Flat areas and drawings have long ones, which a single hash probe finds.

const WINDOW: usize = 32768;
pub(super) const MAX_LENGTH: usize = 258;
/// Bytes hashed, and so the shortest match.
const KEY: usize = 8;
const HASH_BITS: u32 = 12;
const MAX_SKIP: usize = 126;

pub(super) struct Match {
    pub start: usize,
    pub length: usize,
    pub distance: usize,
}

/// The matches in order. `costs` are the bits that each byte would take as a literal.
pub(super) fn find(bytes: &[u8], costs: &[u8]) -> Vec<Match> {
    let key_at = |at: usize| u64::from_le_bytes(bytes[at..at + KEY].as_chunks().0[0]);
    let mut seen = [0u32; 1 << HASH_BITS];
    let mut matches = Vec::new();
    let (mut at, mut covered, mut misses, mut last_distance) = (1, 0, 0usize, 1);
    while at + KEY <= bytes.len() {
        let key = key_at(at);
        let slot = &mut seen[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - HASH_BITS)) as usize];
        let earlier = std::mem::replace(slot, at as u32) as usize;
        let distance = [1, last_distance].into_iter().find(|back| key_at(at - back) == key).unwrap_or(at - earlier);
        if key_at(at - distance) == key && distance <= WINDOW {
            let repeats = |&at: &usize| bytes[at] == bytes[at - distance];
            let start =
                (covered.max(distance)..at).rev().take(MAX_LENGTH - KEY).take_while(repeats).last().unwrap_or(at);
            let end = at + common_prefix(&bytes[at..bytes.len().min(start + MAX_LENGTH)], &bytes[at - distance..]);
            let saved: u32 = bytes[start..end].iter().take(32).map(|&byte| u32::from(costs[usize::from(byte)])).sum();
            if saved > 16 + distance.ilog2() {
                matches.push(Match { start, length: end - start, distance });
                // Short matches occur by chance, so only a long one brings the search back to every byte.
                misses = misses.saturating_sub((end - start).pow(2) / 16);
                (at, covered, last_distance) = (end, end, distance);
                continue;
            }
            misses += 8;
        }
        misses = (misses + 1).min(8 * MAX_SKIP);
        at += 1 + misses / 8;
    }
    matches
}

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut length = 0;
    for (a, b) in a.as_chunks().0.iter().zip(b.as_chunks().0) {
        let difference = u64::from_le_bytes(*a) ^ u64::from_le_bytes(*b);
        length += difference.trailing_zeros() as usize / 8;
        if difference != 0 {
            return length;
        }
    }
    length + a[length..].iter().zip(&b[length..]).take_while(|(a, b)| a == b).count()
}
