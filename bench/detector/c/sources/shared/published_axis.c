#include "shared/spectrum.c"

/* The frequency of a bin on the axis behind the published tables, which is half a bin off the true one. */
static float published_hz(int bin)
{
    return ((float)bin + 0.5f) * (float)VF_SAMPLE_RATE / (float)(SPECTRUM_POINTS - 1);
}

static int in_band(int bin, float low_hz, float high_hz)
{
    return published_hz(bin) >= low_hz && published_hz(bin) <= high_hz;
}
