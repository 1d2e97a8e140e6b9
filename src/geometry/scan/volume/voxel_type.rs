//! The numbers in which scans are stored.

/// How the value of a voxel is stored: an unsigned or signed integer, or a float, of so many bits.
///
/// Booleans and values of 1, 2 or 4 bits are kept as `U8`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum VoxelType {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F32,
    F64,
}

impl VoxelType {
    /// The type of a class, `'u'`, `'i'` or `'f'` as in NumPy, with so many bytes.
    pub(in crate::geometry::scan) fn of(class: char, bytes: usize) -> Option<Self> {
        Some(match (class, bytes) {
            ('u', 1) => Self::U8,
            ('i', 1) => Self::I8,
            ('u', 2) => Self::U16,
            ('i', 2) => Self::I16,
            ('u', 4) => Self::U32,
            ('i', 4) => Self::I32,
            ('u', 8) => Self::U64,
            ('i', 8) => Self::I64,
            ('f', 4) => Self::F32,
            ('f', 8) => Self::F64,
            _ => return None,
        })
    }

    pub(in crate::geometry::scan) fn bytes(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    /// The value at `index` among little-endian `bytes`.
    #[inline]
    pub(super) fn value(self, bytes: &[u8], index: usize) -> f64 {
        macro_rules! read {
            ($number:ty) => {
                <$number>::from_le_bytes(bytes.as_chunks().0[index]) as f64
            };
        }
        match self {
            Self::U8 => read!(u8),
            Self::I8 => read!(i8),
            Self::U16 => read!(u16),
            Self::I16 => read!(i16),
            Self::U32 => read!(u32),
            Self::I32 => read!(i32),
            Self::U64 => read!(u64),
            Self::I64 => read!(i64),
            Self::F32 => read!(f32),
            Self::F64 => f64::from_le_bytes(bytes.as_chunks().0[index]),
        }
    }
}
