#pragma once

/// Which of Highway's targets are compiled; include it before Highway. Left alone, Highway drops the targets below the
/// one that -march allows, and for a recent CPU that leaves none for which there are kernels.
#undef HWY_DISABLED_TARGETS
#ifdef __aarch64__
// Every such processor has NEON, so the compiler's own target serves. SVE's vectors have no size that it knows.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#define HWY_COMPILE_ONLY_STATIC
#else
#define HWY_DISABLED_TARGETS (~(HWY_AVX2 | HWY_AVX3 | HWY_EMU128 | HWY_SCALAR))
#ifndef HWY_COMPILE_ALL_ATTAINABLE
#define HWY_COMPILE_ALL_ATTAINABLE
#endif
#endif

#include <hwy/detect_targets.h>

/// Highway has several names for NEON, by its version and by the processor's extensions.
#if defined(__aarch64__) && HWY_STATIC_TARGET != HWY_EMU128 && HWY_STATIC_TARGET != HWY_SCALAR
#define STIPPLE_NEON 1
#else
#define STIPPLE_NEON 0
#endif

/// Whether there are kernels for the target that is being compiled.
#define STIPPLE_HAS_KERNELS (STIPPLE_NEON || HWY_TARGET == HWY_AVX2 || HWY_TARGET == HWY_AVX3)

#if (defined(__x86_64__) && (HWY_TARGETS & (HWY_AVX2 | HWY_AVX3)) != (HWY_AVX2 | HWY_AVX3)) || \
    (defined(__aarch64__) && !STIPPLE_NEON)
#warning "Highway cannot build all the vector kernels with this compiler, so stipple may be ten times slower"
#endif
