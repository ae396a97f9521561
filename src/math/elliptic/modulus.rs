//! The modulus, and the complete integral K. Both are accurate to 1e-14 of their value.

use std::f64::consts::{FRAC_PI_2, PI};

/// A modulus with its complement. Near 0 or 1, neither can be recovered from the other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Modulus {
    pub k: f64,
    /// k' = sqrt(1 - k²).
    pub complement: f64,
}

impl Modulus {
    /// For `k` strictly between 0 and 1.
    pub(crate) fn new(k: f64) -> Self {
        Self { k, complement: ((1.0 - k) * (1.0 + k)).sqrt() }
    }

    /// The modulus whose K'/K is `ratio`, from the theta series of whichever nome is the smaller.
    pub(crate) fn from_period_ratio(ratio: f64) -> Self {
        if ratio < 1.0 {
            return Self::from_period_ratio(1.0 / ratio).swapped();
        }
        let q = (-PI * ratio).exp();
        let theta2 = 2.0 * q.powf(0.25) * (1.0 + q.powi(2) + q.powi(6) + q.powi(12));
        let theta3 = |q: f64| 1.0 + 2.0 * (q + q.powi(4) + q.powi(9));
        Self { k: (theta2 / theta3(q)).powi(2), complement: (theta3(-q) / theta3(q)).powi(2) }
    }

    fn swapped(self) -> Self {
        Self { k: self.complement, complement: self.k }
    }

    /// The modulus after one descending Landen step, whose nome is the square of this one's.
    pub(super) fn descend(self) -> Self {
        let sum = 1.0 + self.complement;
        Self { k: (self.k / sum).powi(2), complement: 2.0 * self.complement.sqrt() / sum }
    }

    pub(super) fn landen_weight(self) -> f64 {
        self.complement / (1.0 + self.complement)
    }

    /// K, the complete integral of the first kind.
    pub(crate) fn quarter_period(self) -> f64 {
        // Twelve steps take any complement above 1e-150 to 1.
        let descent = std::iter::successors(Some(self.descend()), |modulus| Some(modulus.descend()));
        FRAC_PI_2 * descent.take(12).map(|modulus| 1.0 + modulus.k).product::<f64>()
    }

    /// K'/K.
    pub(crate) fn period_ratio(self) -> f64 {
        self.swapped().quarter_period() / self.quarter_period()
    }
}
