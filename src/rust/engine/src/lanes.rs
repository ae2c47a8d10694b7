//! Eight numbers that move together, in the widest vector registers the processor has.
//!
//! Only correctly rounded operations are used, and no fused multiply-add, so every instruction set
//! gives the same bits. A lane never depends on its neighbours.

use std::ops::{Add, AddAssign, BitAnd, BitOr, Div, Mul, MulAssign, Neg, Not, Sub, SubAssign};
use std::sync::atomic::{compiler_fence, Ordering};

pub const WIDTH: usize = 8;

/// Compiles a block once per instruction set and picks one at run time.
///
/// Whatever the block calls must be `#[inline(always)]`, or itself use this macro. Keep `sum()`
/// out of a hot block: it can make the compiler treat the lanes one by one.
macro_rules! vectorized {
    ($body:block) => {
        $crate::lanes::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorized;

/// What `vectorized!` calls.
///
/// The `FnOnce` bound matters: any other closure is called through a shim that is not inlined, and
/// so is compiled for the baseline instruction set only.
#[inline(always)]
pub fn dispatch<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if avx512::is_usable() {
        // SAFETY: the processor has the instructions, as was just checked.
        return unsafe { avx512::run(work) };
    }
    pulp::Arch::new().dispatch(work)
}

/// pulp has AVX-512 only as a cargo feature, which would raise the oldest usable Rust to 1.89.
#[cfg(target_arch = "x86_64")]
mod avx512 {
    #[inline(always)]
    pub fn is_usable() -> bool {
        rustversion::cfg!(since(1.89))
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512bw")
    }

    /// # Safety
    ///
    /// `is_usable()` must hold.
    #[rustversion::attr(
        since(1.89),
        target_feature(enable = "avx512f,avx512dq,avx512vl,avx512bw")
    )]
    pub unsafe fn run<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// Emits nothing, but keeps the compiler from vectorising a loop over `Lanes` a second time, across
/// its rounds. With AVX-512 it would, by slowly gathering single numbers.
#[inline(always)]
fn keep_loop_as_it_is() {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}

/// An array with one value per lane. A plain loop, since `array::from_fn` is not always inlined.
macro_rules! per_lane {
    ($lane:ident => $value:expr) => {{
        let mut values = [Default::default(); WIDTH];
        let mut $lane = 0;
        while $lane < WIDTH {
            values[$lane] = $value;
            $lane += 1;
        }
        values
    }};
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; WIDTH]);

/// One truth value per lane, as all ones or all zeros.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Mask([u64; WIDTH]);

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::splat(value)
    }
}

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);
    pub const ONE: Self = Self::splat(1.0);
    pub const NAN: Self = Self::splat(f64::NAN);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    pub fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        Self(per_lane!(lane => value(lane)))
    }

    /// The first values of a slice, with `padding` where it is too short.
    #[inline(always)]
    pub fn load(values: &[f64], padding: f64) -> Self {
        match values.first_chunk() {
            Some(full) => Self(*full),
            None => Self::from_fn(|lane| values.get(lane).copied().unwrap_or(padding)),
        }
    }

    /// Overwrites all lanes. A plain assignment that keeps some of them can become a masked store,
    /// which AMD processors run several times slower.
    #[inline(always)]
    pub fn store(&mut self, value: Self) {
        compiler_fence(Ordering::SeqCst);
        *self = value;
    }

    #[inline(always)]
    pub fn map_bits(self, change: impl Fn(u64) -> u64) -> Self {
        Self(per_lane!(lane => f64::from_bits(change(self.0[lane].to_bits()))))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(per_lane!(lane => self.0[lane].sqrt()))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(per_lane!(lane => self.0[lane].abs()))
    }

    #[inline(always)]
    pub fn square(self) -> Self {
        self * self
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        Self::ONE / self
    }

    /// The larger value; NaN in `self` stays NaN.
    #[inline(always)]
    pub fn max(self, bound: impl Into<Self>) -> Self {
        let (x, bound) = (self.0, bound.into().0);
        Self(per_lane!(lane => if bound[lane] > x[lane] { bound[lane] } else { x[lane] }))
    }

    /// The smaller value; NaN in `self` stays NaN.
    #[inline(always)]
    pub fn min(self, bound: impl Into<Self>) -> Self {
        let (x, bound) = (self.0, bound.into().0);
        Self(per_lane!(lane => if bound[lane] < x[lane] { bound[lane] } else { x[lane] }))
    }

    #[inline(always)]
    pub fn below(self, other: impl Into<Self>) -> Mask {
        let other = other.into();
        Mask(per_lane!(lane => u64::from(self.0[lane] < other.0[lane]).wrapping_neg()))
    }

    #[inline(always)]
    pub fn above(self, other: impl Into<Self>) -> Mask {
        other.into().below(self)
    }

    #[inline(always)]
    pub fn is_finite(self) -> Mask {
        self.abs().below(f64::INFINITY)
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        self.0.iter().sum()
    }
}

impl Mask {
    pub const NONE: Self = Self([0; WIDTH]);
    pub const ALL: Self = Self([u64::MAX; WIDTH]);

    #[inline(always)]
    pub fn splat(holds: bool) -> Self {
        Self([u64::from(holds).wrapping_neg(); WIDTH])
    }

    #[inline(always)]
    pub fn select(self, yes: impl Into<Lanes>, no: impl Into<Lanes>) -> Lanes {
        keep_loop_as_it_is();
        let (yes, no) = (yes.into().0, no.into().0);
        Lanes(per_lane!(lane => f64::from_bits(
            (yes[lane].to_bits() & self.0[lane]) | (no[lane].to_bits() & !self.0[lane])
        )))
    }

    /// Adds each term to its sum, in these lanes.
    #[inline(always)]
    pub fn add_to<const N: usize>(self, sums: &mut [Lanes; N], terms: [Lanes; N]) {
        for (sum, &term) in sums.iter_mut().zip(&terms) {
            *sum += self.select(term, 0.0);
        }
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0.iter().fold(0, |any, bits| any | bits) != 0
    }

    #[inline(always)]
    pub fn all(self) -> bool {
        !(!self).any()
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $operator:tt),*) => {$(
        impl<T: Into<Lanes>> $trait<T> for Lanes {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: T) -> Self {
                let other = other.into();
                Self(per_lane!(lane => self.0[lane] $operator other.0[lane]))
            }
        }
    )*};
}
arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);

macro_rules! assignment {
    ($($trait:ident $method:ident $operation:ident),*) => {$(
        impl<T: Into<Lanes>> $trait<T> for Lanes {
            #[inline(always)]
            fn $method(&mut self, other: T) {
                keep_loop_as_it_is();
                *self = self.$operation(other);
            }
        }
    )*};
}
assignment!(AddAssign add_assign add, SubAssign sub_assign sub, MulAssign mul_assign mul);

macro_rules! logic {
    ($($trait:ident $method:ident),*) => {$(
        impl $trait for Mask {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(per_lane!(lane => self.0[lane].$method(other.0[lane])))
            }
        }
    )*};
}
logic!(BitAnd bitand, BitOr bitor);

impl Neg for Lanes {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(per_lane!(lane => -self.0[lane]))
    }
}

impl Not for Mask {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(per_lane!(lane => !self.0[lane]))
    }
}
