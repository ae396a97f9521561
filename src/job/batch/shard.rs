//! One node's share of a batch.

use std::str::FromStr;

use super::Job;
use crate::{Error, Result};

/// Share K of N, with K from 0. It parses from `K/N`.
///
/// The jobs are ranked by the bytes of their input and then their output path, and dealt out in turn. So the shares
/// differ by at most one job, and depend neither on the order of the list nor on which outputs exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl Shard {
    /// Share `index` of `count`.
    ///
    /// # Errors
    /// Unless `index` is under `count`.
    pub fn new(index: usize, count: usize) -> Result<Self> {
        if index >= count {
            return Err(Error::invalid(format!("there is no shard {index}/{count}: in K/N, K runs from 0 to N - 1")));
        }
        Ok(Self { index, count })
    }

    /// This share's jobs, in the order of the list.
    pub(super) fn select(self, jobs: Vec<Job>) -> Vec<Job> {
        let mut ranked = Vec::from_iter(0..jobs.len());
        ranked.sort_by_key(|&index| [&jobs[index].input, &jobs[index].output].map(|path| path.as_os_str()));
        let mut is_ours = vec![false; jobs.len()];
        for &index in ranked.iter().skip(self.index).step_by(self.count) {
            is_ours[index] = true;
        }
        jobs.into_iter().zip(is_ours).filter_map(|(job, is_ours)| is_ours.then_some(job)).collect()
    }
}

/// All of the jobs.
impl Default for Shard {
    fn default() -> Self {
        Self { index: 0, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers = text.split_once('/').and_then(|(k, n)| k.trim().parse().ok().zip(n.trim().parse().ok()));
        let (index, count) = numbers.ok_or_else(|| Error::invalid(format!("'{text}' is not K/N, such as 0/4")))?;
        Self::new(index, count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_are_even_disjoint_and_blind_to_order() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..50 {
            let (total, count) = (random.usize(0..40), random.usize(1..9));
            let mut names = Vec::from_iter((0..total).map(|number| format!("{number}.png")));
            let mut share = |index| {
                random.shuffle(&mut names);
                let jobs = names.iter().map(|name| Job::custom("in.png", name, |_| Ok(()))).collect();
                let mut share =
                    Vec::from_iter(Shard::new(index, count).unwrap().select(jobs).into_iter().map(|job| job.output));
                share.sort();
                share
            };
            let mut all = Vec::new();
            for index in 0..count {
                let first = share(index);
                assert_eq!(first, share(index));
                assert!((total / count..=total.div_ceil(count)).contains(&first.len()));
                all.extend(first);
            }
            assert_eq!(all.len(), total);
            assert_eq!(std::collections::HashSet::<_>::from_iter(all).len(), total);
        }
    }
}
