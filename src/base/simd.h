/* Run-time dispatch for the hot loops. */
#ifndef AMPEC_BASE_SIMD_H
#define AMPEC_BASE_SIMD_H

/* Compiles a function for AVX-512, AVX2 and plain x86-64, and the loader picks one. Use it on
 * static functions: GCC exports the resolver of any other. What the function calls is inlined into
 * each copy. Sanitizer builds get one copy: ThreadSanitizer starts too late for the loader's
 * choice. */
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__) &&                 \
    !defined(__SANITIZE_ADDRESS__)
#define SIMD_DISPATCH                                                                              \
    __attribute__((flatten, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define SIMD_DISPATCH
#endif

/* Unlike fmin and fmax, these are one instruction and vectorise. A NaN in `a` gives `b`. */
static inline double smaller(double a, double b) {
    return a < b ? a : b;
}

static inline double larger(double a, double b) {
    return a > b ? a : b;
}

static inline double clamp(double value, double low, double high) {
    return smaller(larger(value, low), high);
}

#endif
