#include "shared/band_share.c"

/* The share of the power in 2.5-7.5 Hz. Ayala et al. 2014. */
static float feature_x4(const spectrum_work *spectrum)
{
    return band_share(spectrum, 2.5f, 7.5f);
}
