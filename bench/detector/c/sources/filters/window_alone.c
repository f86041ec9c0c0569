#include "shared/biquad.c"
#include "shared/remove_mean.c"

#define MIRRORED (SECOND / 2) /* samples added at each end, for the filters to settle in */
#define EXTENDED (MIRRORED + VF_WINDOW + MIRRORED)
#define AVERAGED 5

/* A moving average, forwards and then backwards. Each pass overwrites only samples that it will not read again. */
static void average_both_ways(float *v)
{
    for (int i = EXTENDED - 1; i >= 0; i--) {
        const int terms = i + 1 < AVERAGED ? i + 1 : AVERAGED;

        v[i] = sum_of(v + i + 1 - terms, terms) * (1.0f / AVERAGED);
    }
    for (int i = 0; i < EXTENDED; i++) {
        const int terms = EXTENDED - i < AVERAGED ? EXTENDED - i : AVERAGED;

        v[i] = sum_of(v + i, terms) * (1.0f / AVERAGED);
    }
}

static void filter_both_ways(const biquad *f, float *v)
{
    run_biquad(f, v, EXTENDED, FORWARDS, 0.0f);
    run_biquad(f, v, EXTENDED, BACKWARDS, 0.0f);
}

/* The 1-30 Hz band of a defibrillator, from this window alone and without a shift of phase. */
static const float *band_limit(const float *window_mv)
{
    /* Butterworth filters: first order at 1 Hz, and second order at 30 Hz. */
    static const biquad HIGH_PASS = {0.9875889381f, -1.0f, 0.0f, -0.9751778762f, 0.0f};
    static const biquad LOW_PASS = {0.0913149004f, 2.0f, 1.0f, -0.9824057931f, 0.3476653949f};
    static float extended[EXTENDED];
    float *const x = extended + MIRRORED;

    remove_mean(window_mv, x);
    for (int i = 1; i <= MIRRORED; i++) {
        x[-i] = x[i];
        x[VF_WINDOW - 1 + i] = x[VF_WINDOW - 1 - i];
    }
    average_both_ways(extended);
    filter_both_ways(&HIGH_PASS, extended);
    filter_both_ways(&LOW_PASS, extended);
    return x;
}
