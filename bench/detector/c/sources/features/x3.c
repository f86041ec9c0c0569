#include "shared/published_axis.c"

/* The frequency of the greatest power in 1-10 Hz, in Hz. Ayala et al. 2014. */
static float feature_x3(const spectrum_work *spectrum)
{
    float greatest = -1.0f;
    int bin = 0;

    for (int k = 0; k < SPECTRUM_BINS; k++) {
        if (in_band(k, 1.0f, 10.0f) && spectrum->power[k] > greatest) {
            greatest = spectrum->power[k];
            bin = k;
        }
    }
    return published_hz(bin);
}
