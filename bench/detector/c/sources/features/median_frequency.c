#include "shared/coarse_spectrum.c"

/* The frequency that halves the power in 1-30 Hz, in Hz. Strohmenger et al. 1997. */
static float feature_median_frequency(const spectrum_work *spectrum)
{
    const float half = 0.5f * coarse_power(spectrum);
    float below = 0.0f;

    for (int k = COARSE_FIRST; k < SPECTRUM_BINS; k += COARSE_STEP) {
        below += spectrum->power[k];
        if (below >= half) {
            return (float)k * (float)VF_SAMPLE_RATE / (float)SPECTRUM_POINTS;
        }
    }
    return NAN;
}
