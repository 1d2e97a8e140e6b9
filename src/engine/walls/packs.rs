//! A table's packs, in either precision.

use std::any::Any;
use std::ops::Range;

use super::pack::{LANES, LinkPack};
use crate::engine::storage::Format;
use crate::simd::{Four, Real, whole_lines};

/// What is left of a pack whose rules lasted one step.
#[derive(Clone, Copy)]
#[repr(C, packed(8))]
pub(super) struct SpentPack {
    pub slot: [u32; LANES],
    pub incoming: [u8; LANES],
    pub partial_sum: Four<f64>,
}

pub(super) enum Packs {
    Single(Vec<LinkPack<f32>>),
    Double(Vec<LinkPack<f64>>),
    /// The strip is stale, so its rules are made anew before they run again.
    Spent(Vec<SpentPack>),
}

/// Evaluates `$body` in whichever precision the packs have.
macro_rules! either {
    ($packs:expr, |$list:ident| $body:expr) => {
        match $packs {
            Packs::Single($list) => $body,
            Packs::Double($list) => $body,
            Packs::Spent(_) => unreachable!("the strip has its rules"),
        }
    };
}

/// The same for what spent packs have too.
macro_rules! any {
    ($packs:expr, |$list:ident| $body:expr) => {
        match $packs {
            Packs::Single($list) => $body,
            Packs::Double($list) => $body,
            Packs::Spent($list) => $body,
        }
    };
}
pub(super) use {any, either};

impl Default for Packs {
    fn default() -> Self {
        Self::Spent(Vec::new())
    }
}

impl Packs {
    pub fn new(format: Format) -> Self {
        match format {
            Format::Single => Self::Single(Vec::new()),
            Format::Double => Self::Double(Vec::new()),
        }
    }

    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        matches!(self, Self::Spent(_))
    }

    #[inline(always)]
    pub fn typed<T: Real>(&mut self) -> &mut Vec<LinkPack<T>> {
        either!(self, |list| <dyn Any>::downcast_mut(list)).expect("the populations' precision")
    }

    #[inline(always)]
    pub fn memory(&self) -> Range<*const u8> {
        any!(self, |list| whole_lines(list))
    }

    /// Becomes what is left of the `others`.
    #[inline(always)]
    pub fn keep_rest_of(&mut self, others: &Self) {
        let mut spent =
            if let Self::Spent(room) = self { std::mem::take(room) } else { Vec::new() };
        spent.clear();
        either!(others, |list| spent.extend(list.iter().map(|pack| SpentPack {
            slot: pack.slot,
            incoming: pack.incoming,
            partial_sum: { pack.partial_sum }.cast::<f64>(),
        })));
        *self = Self::Spent(spent);
    }
}
