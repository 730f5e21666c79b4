#pragma once

/// Which of Highway's targets are compiled; include it before Highway. Left alone, Highway drops the targets below the
/// one that -march allows, and for a recent CPU that leaves none for which there are kernels.
#undef HWY_DISABLED_TARGETS
#define HWY_DISABLED_TARGETS (~(HWY_AVX2 | HWY_AVX3 | HWY_EMU128 | HWY_SCALAR))
#ifndef HWY_COMPILE_ALL_ATTAINABLE
#define HWY_COMPILE_ALL_ATTAINABLE
#endif

#include <hwy/detect_targets.h>

#if defined(__x86_64__) && (HWY_TARGETS & (HWY_AVX2 | HWY_AVX3)) != (HWY_AVX2 | HWY_AVX3)
#warning "Highway cannot build all the vector kernels with this compiler, so stipple may be ten times slower"
#endif
