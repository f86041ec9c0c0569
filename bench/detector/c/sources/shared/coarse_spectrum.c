#include "shared/spectrum.c"

/* The bins in 1-30 Hz of a 1024-point FFT are every second one of ours. A longer window needs them all. */
#define COARSE_STEP (VF_WINDOW <= 1024 ? 2 : 1)
#define COARSE_FIRST ((SPECTRUM_POINTS / COARSE_STEP / VF_SAMPLE_RATE + 1) * COARSE_STEP)

static float coarse_power(const spectrum_work *spectrum)
{
    float power = 0.0f;

    for (int k = COARSE_FIRST; k < SPECTRUM_BINS; k += COARSE_STEP) {
        power += spectrum->power[k];
    }
    return power;
}
