#include "shared/published_axis.c"
#include "shared/ratio.c"

static float band_share(const spectrum_work *spectrum, float low_hz, float high_hz)
{
    float power = 0.0f;

    for (int k = 0; k < SPECTRUM_BINS; k++) {
        if (in_band(k, low_hz, high_hz)) {
            power += spectrum->power[k];
        }
    }
    return ratio(power, spectrum->whole_power);
}
