//! Stops a program that was built for a newer processor, with a message in place of an illegal instruction.
//!
//! The check runs before `main`, which may already use such instructions. So may any code that the compiler
//! chooses, so it keeps to comparisons and system calls.

use std::arch::x86_64::{__cpuid, __cpuid_count};

#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn() = check;

const MESSAGE: &str = "error: this program was built for a processor with instructions that this one lacks; \
     build it on this machine, or for any with RUSTFLAGS=\"-C target-cpu=x86-64\", which still picks \
     AVX2 or AVX-512 as it runs\n";

/// The bits that CPUID sets for those of these features that the build uses.
macro_rules! bits {
    ($($feature:literal $bit:literal),*) => { 0 $(| (cfg!(target_feature = $feature) as u32) << $bit)* };
}

const LEAF_1_ECX: u32 = bits!("ssse3" 9, "fma" 12, "sse4.1" 19, "sse4.2" 20, "movbe" 22, "popcnt" 23, "avx" 28, "f16c" 29);
const LEAF_7_EBX: u32 = bits!(
    "bmi1" 3, "avx2" 5, "bmi2" 8, "avx512f" 16, "avx512dq" 17, "avx512ifma" 21, "avx512cd" 28,
    "avx512bw" 30, "avx512vl" 31
);
const LEAF_7_ECX: u32 = bits!("avx512vbmi" 1, "avx512vbmi2" 6, "gfni" 8, "avx512vnni" 11, "avx512bitalg" 12, "avx512vpopcntdq" 14);
const EXTENDED_ECX: u32 = bits!("lzcnt" 5, "sse4a" 6);

unsafe extern "C" {
    fn write(file: i32, bytes: *const u8, count: usize) -> isize;
    safe fn _exit(status: i32) -> !;
}

/// Without the black box, this would become BMI's `andn`.
#[inline(always)]
fn lacks(found: u32, wanted: u32) -> bool {
    std::hint::black_box(found & wanted) != wanted
}

extern "C" fn check() {
    if lacks(__cpuid(1).ecx, LEAF_1_ECX)
        || LEAF_7_EBX != 0 && __cpuid(0).eax < 7
        || lacks(__cpuid_count(7, 0).ebx, LEAF_7_EBX)
        || lacks(__cpuid_count(7, 0).ecx, LEAF_7_ECX)
        || lacks(__cpuid(0x8000_0001).ecx, EXTENDED_ECX)
    {
        // SAFETY: the bytes are the message's.
        unsafe { write(2, MESSAGE.as_ptr(), MESSAGE.len()) };
        _exit(1);
    }
}
